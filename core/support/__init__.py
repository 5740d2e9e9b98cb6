"""What every stage needs: errors, options, progress, threads and grids."""
