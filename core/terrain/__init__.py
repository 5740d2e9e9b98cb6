"""What the DEM says alone."""
