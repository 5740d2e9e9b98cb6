"""FloodTree for people who have arrays. Needs numpy, and numba for speed; no QGIS.

>>> from floodtree.core.api import classify, make_sample
>>> sample = make_sample(size=200)
>>> imagery = np.ma.masked_equal(sample.imagery, 0)
>>> result = classify(sample.dem, imagery, sample.labels())
>>> bool((result.flood == sample.flood).mean() > 0.95)
True
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .evidence.looks import fit_full_model as fit_model
from .evidence.marks import Marks
from .evidence.model import ClassModel
from .evidence.model_file import load_model, save_model
from .evidence.reports import Reports
from .evidence.training import Training
from .maps.rendering import LAYER_TYPES, render
from .maps.scores import Confusion
from .methods import mapping
from .methods.given import Fit, Ground, Pixels
from .sample import make_sample
from .support.errors import FloodTreeError
from .support.options import Method, Options, WaterSurface
from .support.progress import silent
from .tree.split_tree import SplitTree, as_heights, build_tree

__all__ = [
    "ClassModel",
    "Confusion",
    "FloodMap",
    "FloodTreeError",
    "Mark",
    "Method",
    "Options",
    "SplitTree",
    "WaterSurface",
    "build_tree",
    "classify",
    "extend",
    "fit_model",
    "load_model",
    "make_sample",
    "save_model",
]


@dataclass(frozen=True)
class Mark:
    """A water level or a depth at a cell, in the DEM's unit. With neither, a place on the water's edge."""

    row: int
    column: int
    level: float = np.nan
    depth: float = np.nan


@dataclass(frozen=True)
class FloodMap:
    flood: np.ndarray  # bytes: 1 flood, 0 dry, 255 where the DEM has no height
    probability: np.ndarray  # NaN where the DEM has no height
    depth: np.ndarray  # NaN where dry
    undetermined: np.ndarray  # bytes, like `flood`
    warnings: list[str]
    model: ClassModel | None
    history: list[float]  # the published methods' log-likelihood, iteration by iteration
    level: np.ndarray | None = None  # the water's surface; NaN where dry
    expected_f: float | None = None  # on unseen ground; None for the published methods
    self_check: str = ""
    hint_gains: list[float] = field(default_factory=list)  # over 0.05: the evidence bears the hint out


def classify(
    dem: np.ndarray,
    imagery: np.ndarray,
    labels: np.ndarray | None = None,
    *,
    model: ClassModel | None = None,
    options: Options | None = None,
    tree: SplitTree | None = None,
    hints: Sequence[np.ndarray] = (),
    marks: Sequence[Mark] = (),
) -> FloodMap:
    """Map a flood from imagery, given as (bands, rows, columns) or (rows, columns).

    NaN or masked cells are nodata in the DEM, and unobserved in the imagery. Give `labels` on the
    same grid (1 flood, 0 dry, anything else unlabelled), or a `model` from `fit_model`, or both.
    Labelled cells count as observations too, a connected patch as one statement.
    `hints` are grids of where water tends to go, in any unit.
    """
    ground = _ground(dem, options, tree, hints, marks)
    bands = _on_grid(imagery, ground.dem, "imagery").reshape(-1, ground.dem.size)
    seen = np.isfinite(bands).all(axis=0)
    cells = np.flatnonzero(seen & np.isfinite(ground.dem).reshape(-1)).astype(np.int32)
    if labels is None and model is None:
        raise FloodTreeError("There is nothing to learn the classes from. Give labels or a model.")
    patches = _patches(labels, ground.dem)
    shown = seen[patches.cells]
    training = Training(bands.T[patches.cells[shown]], patches.feature[shown], patches.is_flood)
    pixels = Pixels(cells, bands.T[cells])
    fit = mapping.classify(ground, pixels, model or training, patches.on(ground.dem), silent)
    return _painted(ground, fit, patches)


def extend(
    dem: np.ndarray,
    flood: np.ndarray | None = None,
    reports: np.ndarray | None = None,
    *,
    options: Options | None = None,
    tree: SplitTree | None = None,
    hints: Sequence[np.ndarray] = (),
    marks: Sequence[Mark] = (),
) -> FloodMap:
    """Map a flood from a partial mask or probabilities (NaN or masked where unknown).

    `reports` are field reports, given like the `labels` of `classify`.
    """
    ground = _ground(dem, options, tree, hints, marks)
    pixels = Pixels(np.zeros(0, np.int32), np.zeros(0, np.float32))
    if flood is not None:
        values = _on_grid(flood, ground.dem, "flood mask").reshape(-1)
        if len(values) != ground.dem.size or ((values < 0) | (values > 1)).any():
            raise FloodTreeError("The flood mask must be one band from 0 to 1, with NaN where unknown.")
        cells = np.flatnonzero(np.isfinite(values + ground.dem.reshape(-1))).astype(np.int32)
        pixels = Pixels(cells, values[cells])
    patches = _patches(reports, ground.dem)
    fit = mapping.extend(ground, pixels, patches.on(ground.dem), silent)
    return _painted(ground, fit, patches)


def _ground(
    dem: np.ndarray,
    options: Options | None,
    tree: SplitTree | None,
    hints: Sequence[np.ndarray],
    marks: Sequence[Mark],
) -> Ground:
    heights, options = as_heights(dem), options or Options()
    grids = [_on_grid(hint, heights, "hint").reshape(heights.shape) for hint in hints]
    ground = Ground(heights, options, None, grids, _marks(marks, heights.shape))
    if tree is None:
        return ground
    if not tree.fits(heights):
        raise FloodTreeError("The tree was built from another DEM. Build it again.", "tree")
    return replace(ground, options=replace(options, connectivity=tree.connectivity), saved_tree=lambda: tree)


def _marks(marks: Sequence[Mark], shape: tuple[int, ...]) -> Marks | None:
    if not len(marks):
        return None
    rows, columns, level, depth = np.array([(m.row, m.column, m.level, m.depth) for m in marks], float).T
    if not (inside := (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])).all():
        raise FloodTreeError(
            f"{marks[int(inside.argmin())]} lies off the DEM. Give its row and column.", "marks"
        )
    cells = rows.astype(np.int64) * shape[1] + columns.astype(np.int64)
    return Marks(cells, feature=np.arange(len(cells)), level=level, depth=depth)


def _on_grid(values: np.ndarray, dem: np.ndarray, name: str) -> np.ndarray:
    if np.shape(values)[-2:] != dem.shape or np.ndim(values) > 3:
        raise FloodTreeError(
            f"The shape of the {name} is {np.shape(values)}, and that of the DEM {dem.shape}. Put "
            "both on one grid, with any bands first."
        )
    return np.ma.filled(np.ma.asarray(values).astype(np.float32), np.nan)


def _patches(labels: np.ndarray | None, dem: np.ndarray) -> Reports:
    """Each connected patch of one label as a feature: on flat ground, a patch is a branch."""
    if labels is None:
        return Reports()
    labels = _on_grid(labels, dem, "labels").reshape(dem.shape)
    cells, features = [np.zeros(0, np.intp)], [np.zeros(0, np.int32)]
    is_flood: list[int] = []
    for label in (0, 1):
        if (labels == label).any():
            patches = build_tree(np.where(labels == label, np.float32(0), np.float32(np.nan)))
            cells.append(np.flatnonzero(labels == label))
            features.append(patches.basin.reshape(-1)[cells[-1]] + len(is_flood))
            is_flood += [label] * len(patches.child)
    return Reports(np.concatenate(cells).astype("i4"), np.concatenate(features), np.array(is_flood, bool))


def _painted(ground: Ground, fit: Fit, patches: Reports) -> FloodMap:
    dem = ground.dem
    layers = {name: np.empty(dem.shape, dtype) for name, dtype in LAYER_TYPES.items()}
    sinks = {name: layer.__setitem__ for name, layer in layers.items()}
    render(dem, fit.painter, sinks, np.ones((2, 2)), silent)
    warnings = list(fit.warnings.values())
    for feature in fit.doubted:
        row, column = divmod(int(patches.cells[patches.feature == feature][0]), dem.shape[1])
        warnings.append(f"The label at row {row}, column {column} seems wrong. Check it.")
    warnings += [
        f"Mark {number} disagrees with the others, and was left out." for number in fit.doubted_marks
    ]
    checks = {
        name: getattr(fit, name) for name in ("model", "history", "expected_f", "self_check", "hint_gains")
    }
    return FloodMap(**layers, warnings=warnings, **checks)
