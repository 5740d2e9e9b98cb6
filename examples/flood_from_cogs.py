"""Maps a flood from cloud-optimised GeoTIFFs, a tile at a time, without QGIS.

    pip install ".[xarray,dask]"
    python flood_from_cogs.py DEM MASK OUTPUT

DEM and MASK are paths or URLs, on one grid. The mask is 1 on water, 0 on land, and nodata where unseen.
"""

from __future__ import annotations

import sys

import rioxarray
from distributed import Client, Lock

from floodtree.core.api import extend


def map_flood(dem_url: str, mask_url: str, output: str) -> None:
    dem, mask = (rioxarray.open_rasterio(url, chunks=2048, lock=False) for url in (dem_url, mask_url))
    result = extend(dem, mask)
    print(*result.warnings, result.self_check, sep="\n")
    result.flood.rio.to_raster(output, tiled=True, compress="deflate", lock=Lock(output))


if __name__ == "__main__":
    # For many machines, give their scheduler's address instead.
    with Client(n_workers=2, dashboard_address="127.0.0.1:0"):
        map_flood(*sys.argv[1:])
