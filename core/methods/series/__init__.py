"""A flood through time. Cells flood in one order on all dates, under a level that moves smoothly."""
