"""A known flood, from a raster or from features, read on a map's grid."""

from __future__ import annotations

from typing import Callable

import numpy as np

from .align import Aligned
from .burn import Area
from .features import POLYGON, Vector
from .grid import Grid, Window

Mask = Callable[[Window], np.ndarray]
Reference = Callable[[Window], tuple[np.ndarray, np.ndarray]]  # what is flooded, and what is known


def from_raster(source: Aligned) -> Reference:
    def read(window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, known = source.read(window)
        source.raster.release()
        return values[0] > 0.5, known

    return read


def from_features(vector: Vector, field: str, flood_value: str, grid: Grid) -> Reference:
    shapes = vector.labelled(field, flood_value)
    placed = vector.placed(shapes, grid.crs)
    dry, flood = (
        Area([g for g, s in zip(placed, shapes) if s.is_flood == kind], grid) for kind in (False, True)
    )
    is_extent = not field and all(shape.geometry.type() == POLYGON for shape in shapes)
    if is_extent:
        vector.log(f"{vector.title}: all ground outside the polygons is read as dry.")

    def read(window: Window) -> tuple[np.ndarray, np.ndarray]:
        wet = flood.mask(window)
        # A cell that features of both classes claim is unknown.
        return wet, np.ones_like(wet) if is_extent else wet != dry.mask(window)

    return read
