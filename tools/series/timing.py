"""The benchmark's rows for a series: its time against single runs, and its memory by dates."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from floodtree.core.api import make_sample, make_sample_series

from ..measuring import measure

SIDE, DATES = 1000, (10, 30)


def _written(path: Path, grid: np.ndarray) -> str:
    source = gdal_array.OpenArray(grid)
    source.SetGeoTransform((270_000, 10, 0, 3_910_000, 0, -10))
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    gdal.Translate(str(path), source, outputSRS="EPSG:32618", noData=255, creationOptions=options)
    return str(path)


def time_series(folder: Path, row: Callable[[str, float, str], None], side: int = SIDE) -> None:
    sample = make_sample(side)
    masks = [
        np.nan_to_num(m, nan=255).astype(np.uint8) for m in make_sample_series(sample).masks if (m >= 0).any()
    ]
    days = np.datetime64("2024-05-10") + np.arange(max(DATES))
    paths = [_written(folder / f"flood_{day}.tif", masks[k % len(masks)]) for k, day in enumerate(days)]
    common = {"DEM": _written(folder / "valley.tif", sample.dem), "OUTPUT": str(folder / "dated.tif")}
    single = float(
        np.median([measure("extend", {**common, "FLOOD_RASTER": path}).seconds for path in paths[:5]])
    )
    row(f"Extend on one date, {side**2 / 1e6:g} million cells", single, "")
    for count in DATES:
        run = measure("series", {**common, "FLOOD_RASTERS": paths[:count]})
        share = run.seconds / single / count
        row(
            f"A series of {count} dates",
            run.seconds,
            f"{share:.2f} of as many single runs, {run.growth / 1e9:.2f} GB",
        )
