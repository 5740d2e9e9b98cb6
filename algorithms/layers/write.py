"""Writes rasters on a grid, in blocks, in any format that can hold them."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterFileWriter

from ...core.support.errors import FloodTreeError
from ...core.support.options import NODATA
from ...core.support.progress import Progress
from .gdal_errors import gdal_failure
from .grid import Grid, Window

FLOAT_NODATA = -9999.0
DISK_REMEDY = "Check that the disk is not full, or choose another folder or format."

# Lossy, or mere pointers to another file.
_UNFIT = {"JPEG", "WEBP", "JP2OpenJPEG", "JP2ECW", "ECW", "VRT", "MBTiles", "PDF", "GIF"}
_TIFF = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER", "NUM_THREADS=ALL_CPUS"]


def driver_for(path: Path, is_float: bool, title: str) -> str:
    name = (
        "GTiff"
        if path.suffix.lower() in ("", ".tif", ".tiff")
        else QgsRasterFileWriter.driverForExtension(path.suffix)
    )
    driver = gdal.GetDriverByName(name) if name else None
    types = (driver.GetMetadataItem(gdal.DMD_CREATIONDATATYPES) or "Byte Float32") if driver else ""
    if name in _UNFIT or ("Float32" if is_float else "Byte") not in types:
        raise FloodTreeError(
            f"{title} cannot be stored exactly as '{path.suffix}'. Use a name that ends in .tif."
        )
    return name


def write_tiff(
    path: Path,
    grid: Grid,
    read: Callable[[Window], np.ndarray],
    progress: Progress,
    nodata: float = NODATA,
) -> None:
    """`read` gives bytes or float32, as (rows, columns) or (rows, columns, bands)."""
    dataset = None
    with gdal_failure(f"The output {path.name} cannot be written", DISK_REMEDY):
        try:
            for window in grid.strips(1 << 21):
                block = np.atleast_3d(read(window))
                if block.dtype.kind == "f":
                    block, nodata = np.nan_to_num(block, copy=False, nan=FLOAT_NODATA), FLOAT_NODATA
                dataset = dataset or _create(path, grid, block, nodata)
                for band in range(block.shape[2]):
                    dataset.GetRasterBand(band + 1).WriteArray(block[:, :, band], 0, window[0].start)
                dataset.FlushCache()
                progress(window[0].stop / grid.shape[0])
        finally:
            dataset = None


def _create(path: Path, grid: Grid, block: np.ndarray, nodata: float) -> gdal.Dataset:
    kind = gdal.GDT_Float32 if block.dtype.kind == "f" else gdal.GDT_Byte
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *grid.shape[::-1], block.shape[2], kind, _TIFF)
    dataset.SetGeoTransform(grid.transform)
    dataset.SetProjection(grid.wkt)
    for band in range(block.shape[2]):
        dataset.GetRasterBand(band + 1).SetNoDataValue(nodata)
    return dataset


def convert(tiff: Path, path: Path, driver: str, grid: Grid, keep_going: Callable[..., bool]) -> None:
    with gdal_failure(f"The output {path.name} cannot be written", DISK_REMEDY):
        source = gdal.Open(str(tiff))
        # A GeoPackage stores bytes as pictures, with no nodata value.
        widen = (
            driver == "GPKG" and source.RasterCount == 1 and source.GetRasterBand(1).DataType == gdal.GDT_Byte
        )
        kind = gdal.GDT_Int16 if widen else gdal.GDT_Unknown
        gdal.Translate(str(path), source, format=driver, outputType=kind, callback=keep_going).FlushCache()
        placed = gdal.Open(str(path)).GetGeoTransform()
    if not np.allclose(placed, grid.transform, rtol=0, atol=1e-3 * min(grid.cell_size)):
        raise FloodTreeError(
            f"The format of {path.name} cannot hold the DEM's grid. Use a name that ends in .tif."
        )
