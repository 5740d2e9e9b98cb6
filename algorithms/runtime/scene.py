"""What a mapping run has read: checked, placed on one grid, and fixed from then on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..layers.align import Aligned
from ..layers.burn import Area
from ..layers.features import Shape, Vector
from ..layers.grid import Grid
from ..layers.raster import Raster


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
class Labelled:
    vector: Vector
    shapes: tuple[Shape, ...]


@dataclass(frozen=True)
class Scene:
    ground: Ground
    observations: Aligned | None = None
    observed_area: Area | None = None
    reports: Labelled | None = None
    training_imagery: Raster | None = None  # set if the classes are to be learnt from the reports
