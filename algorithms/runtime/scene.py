"""What a mapping run has read: checked, placed on one grid, and fixed from then on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ..layers.align import Aligned
from ..layers.grid import Grid
from ..layers.observed import Observed
from ..layers.raster import Raster
from ..layers.vectors.features import Shape, Vector
from ..layers.vectors.marks import Mark


@dataclass(frozen=True)
class Ground:
    dem: Aligned
    cell_areas: np.ndarray  # a lattice over the grid, in km²
    cell_aspect: float
    connectivity: int
    tree: str | None  # a saved tree's path

    @property
    def grid(self) -> Grid:
        return self.dem.grid


@dataclass(frozen=True)
class Placed:
    """A feature's part, in the grid's CRS."""

    geometry: QgsGeometry
    layer: str  # its title
    name: str
    is_flood: bool


@dataclass(frozen=True)
class Training:
    """The first of a scene's reports, with the imagery that shows what their classes look like."""

    vector: Vector
    shapes: tuple[Shape, ...]
    imagery: Raster


@dataclass(frozen=True)
class Scene:
    ground: Ground
    observed: Observed | None = None
    reports: tuple[Placed, ...] = ()
    training: Training | None = None
    marks: tuple[tuple[Placed, Mark], ...] = ()
    hints: tuple[Aligned, ...] = ()
    permanent_water: Aligned | None = None
