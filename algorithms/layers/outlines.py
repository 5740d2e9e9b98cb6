"""Traces the flood's outline."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ...core.support.interpolation import sample_at
from .burn import memory_store
from .gdal_errors import gdal_failure
from .grid import Grid
from .write import DISK_REMEDY


def flood_polygons(
    tiff: Path, grid: Grid, cell_areas: np.ndarray, keep_going: Callable[..., bool]
) -> Iterator[tuple[QgsGeometry, float]]:
    """Each polygon of a flood map with its area in km². Cells that touch at a corner only are
    kept apart, since one ring through both would not be a valid polygon."""
    with gdal_failure("The flood's outline cannot be traced", DISK_REMEDY):
        dataset = gdal.Open(str(tiff))
        store = memory_store()
        layer = store.CreateLayer("flood", geom_type=ogr.wkbPolygon)
        layer.CreateField(ogr.FieldDefn("value", ogr.OFTInteger))
        gdal.Polygonize(dataset.GetRasterBand(1), dataset.GetRasterBand(1), layer, 0, callback=keep_going)
        dataset = None
    for feature in layer:
        if feature.GetField(0) == 1:
            geometry = QgsGeometry()
            geometry.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
            in_cells = grid.in_cells(geometry)
            centre = in_cells.centroid().asPoint()
            each = sample_at(
                cell_areas, grid.shape, np.array([centre.y() - 0.5]), np.array([centre.x() - 0.5])
            )
            yield geometry, in_cells.area() * float(each[0])
