"""The array API behind `core.api`. Only `chunked` imports Dask, and only `labelled` xarray."""
