"""Puts a scene, on its grid, into the files that the child reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...core.support.errors import FloodTreeError
from ...core.support.exchange import ArrayWriter, save
from ...core.support.progress import Progress
from ..layers.align import Aligned
from ..layers.burn import covered
from ..layers.observed import Observed
from ..layers.seams import without_seams
from ..layers.vectors.placing import likely_cause, placed
from ..layers.vectors.records import named
from .scene import Placed, Scene, Training

_CELLS_A_REPORT, _PIXELS_A_FEATURE = 2_000, 20_000


def write_grids(
    folder: Path, dem: Aligned, observed: Observed | None, check: Callable[[int], None], progress: Progress
) -> int:
    """Write the heights, and the observed cells with their values; return how many those are."""
    grid, any_height, bridged = dem.grid, False, 0
    with (
        ArrayWriter(folder / "dem.npy", "f4", grid.shape[1:]) as heights,
        ArrayWriter(folder / "cells.npy", "i4") as cells,
        ArrayWriter(folder / "values.npy", "f4", (observed.depth if observed else 1,)) as values,
    ):
        for window, (block, closed) in zip(
            grid.strips(), without_seams(map(dem.read_with_nan, grid.strips()))
        ):
            heights.append(block)
            usable, bridged = ~np.isnan(block), bridged + closed
            any_height = any_height or bool(usable.any())
            if observed and usable.any():
                found, valid = observed.read(window)
                seen = np.flatnonzero(valid & usable)
                cells.append(seen + window[0].start * grid.shape[1])
                values.append(found.reshape(len(found), -1).take(seen, axis=1).T)
                check(cells.rows)
            progress(window[0].stop / grid.shape[0])
    if not any_height:
        raise FloodTreeError(
            "Every cell is nodata. Choose a DEM with heights, or check its nodata value.", "dem"
        )
    if bridged:
        dem.raster.host.log(
            f"{dem.raster.title}: {bridged:,} cells of nodata lie in thin lines, like seams between "
            "tiles. They are given the mean of the heights beside them, so that water can pass."
        )
    return cells.rows


def write_hints(folder: Path, hints: Sequence[Aligned]) -> None:
    for number, hint in enumerate(hints):
        has_data = False
        with ArrayWriter(folder / f"hint_{number}.npy", "f4", hint.grid.shape[1:]) as file:
            for window in hint.grid.strips():
                hint.raster.host.tick()
                file.append(block := hint.read_with_nan(window))
                has_data = has_data or not np.isnan(block).all()
        if not has_data:
            hint.raster.host.warn(no_overlap(hint.raster.title))


def no_overlap(title: str) -> str:
    return f"{title} has no data over the DEM. Check that they overlap, and their CRSs."


def write_features(folder: Path, scene: Scene) -> None:
    """After `write_grids`."""
    training = scene.training.vector.title if scene.training else ""
    _write_cells(folder, "report", scene.reports, scene.ground.dem, training)
    save(folder / "is_flood.npy", np.array([report.is_flood for report in scene.reports], bool))
    if scene.marks:
        _write_cells(folder, "mark", [place for place, _ in scene.marks], scene.ground.dem, training)
        save(folder / "mark_level.npy", np.array([mark.level for _, mark in scene.marks], np.float64))
        save(folder / "mark_depth.npy", np.array([mark.depth for _, mark in scene.marks], np.float64))


def _write_cells(folder: Path, prefix: str, features: Sequence[Placed], dem: Aligned, training: str) -> None:
    """Write the cells that each feature covers. Those of the layer `training` serve without a height."""
    grid, host = dem.grid, dem.raster.host
    has_height: dict[str, dict[str, bool]] = defaultdict(dict)  # by layer and name, for those on the grid
    heights = np.load(folder / "dem.npy", mmap_mode="r")
    try:
        with (
            ArrayWriter(folder / f"{prefix}_cells.npy", "i4") as cells,
            ArrayWriter(folder / f"{prefix}_feature.npy", "i4") as numbers,
        ):
            for number, feature in enumerate(features):
                found = has_height[feature.layer]
                for window, mask in covered(feature.geometry, grid, _CELLS_A_REPORT, host.tick):
                    rows, columns = (index + side.start for index, side in zip(np.nonzero(mask), window))
                    cells.append(rows * grid.shape[1] + columns)
                    numbers.append(np.full(len(rows), number))
                    found[feature.name] = (
                        found.get(feature.name) or not np.isnan(heights[rows, columns]).all()
                    )
    finally:
        del heights  # Windows cannot delete a file that is mapped
    for layer, found in has_height.items():
        count = len({feature.name for feature in features if feature.layer == layer})
        host.log(f"{layer}: {sum(found.values())} of {count} feature(s) lie on the DEM.")
        if layer != training and (void := [name for name, is_known in found.items() if not is_known]):
            host.warn(
                f"{layer}: {len(void)} feature(s) lie where the DEM has no height, and are left out "
                f"({named(void, 5)}). Check their position, or fill the DEM's gaps."
            )


def write_training(folder: Path, training: Training, imagery: Aligned) -> None:
    """Training pixels are averaged as much as the observed ones, so that both vary alike."""
    vector, shapes, raster = training.vector, training.shapes, training.imagery
    factors = np.array(imagery.fineness)
    if raster is not imagery.raster:
        cell, pixel = (np.hypot(*g.ground_steps().mean(axis=0).T)[::-1] for g in (imagery.grid, raster.grid))
        factors = np.minimum(factors, cell / pixel)
    source = Aligned(raster, raster.grid.scaled(*(max(1, round(factor)) for factor in factors)))
    counts, used = {False: 0, True: 0}, set()
    with (
        ArrayWriter(folder / "training_pixels.npy", "f4", (raster.depth,)) as pixels,
        ArrayWriter(folder / "training_feature.npy", "i4") as features,
    ):
        for number, geometry in enumerate(placed(vector, shapes, raster.grid)):
            for window, mask in covered(geometry, source.grid, _PIXELS_A_FEATURE, vector.host.tick):
                values, valid = source.read(window)
                rows = values[:, mask & valid].T
                pixels.append(rows)
                features.append(np.full(len(rows), number))
                counts[shapes[number].is_flood] += len(rows)
                used |= {number} if len(rows) else set()
    if lost := [shape for number, shape in enumerate(shapes) if number not in used]:
        problem = (
            f"{vector.title}: {len(lost)} feature(s) lie off {raster.title}, or on its nodata, and give "
            f"no pixels. Draw them on the imagery. {likely_cause(vector, lost, raster.grid)}"
        )
        if not used:
            raise FloodTreeError(problem)
        vector.host.warn(problem)
    vector.host.log(f"Training pixels: {counts[True]:,} flood, {counts[False]:,} dry.")
