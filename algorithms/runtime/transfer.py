"""Puts the inputs, on the working grid, into the files that the child reads."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...core.support.errors import FloodTreeError
from ...core.support.exchange import ArrayWriter, save
from ...core.support.progress import Progress
from ..layers.align import Aligned
from ..layers.burn import covered
from ..layers.grid import Grid
from ..layers.raster import Raster
from .scene import Labelled, Scene

_CELLS_A_REPORT, _PIXELS_A_FEATURE = 2_000, 20_000


def write_grids(folder: Path, scene: Scene, check: Callable[[int], None], progress: Progress) -> int:
    """Write the heights, and the observed cells with their values; return how many those are."""
    dem, observations, area = scene.ground.dem, scene.observations, scene.observed_area
    grid, any_height = dem.grid, False
    with (
        ArrayWriter(folder / "dem.npy", "f4", grid.shape[1:]) as heights,
        ArrayWriter(folder / "cells.npy", "i4") as cells,
        ArrayWriter(
            folder / "values.npy", "f4", (observations.raster.depth if observations else 1,)
        ) as values,
    ):
        for window in grid.strips():
            block = dem.read_with_nan(window)
            heights.append(block)
            dem.raster.release()
            usable = ~np.isnan(block)
            any_height = any_height or bool(usable.any())
            if area:
                usable &= area.mask(window)
            if observations and usable.any():
                found, valid = observations.read(window)
                observations.raster.release()
                seen = np.flatnonzero(valid & usable)
                cells.append(seen + window[0].start * grid.shape[1])
                values.append(found.reshape(len(found), -1).take(seen, axis=1).T)
                check(cells.rows)
            progress(window[0].stop / grid.shape[0])
    if not any_height:
        raise FloodTreeError(
            "Every cell is nodata. Choose a DEM with heights, or check its nodata value.", "dem"
        )
    return cells.rows


def write_reports(folder: Path, reports: Labelled | None, grid: Grid) -> None:
    _write_cells(folder, "report", reports, grid)
    save(folder / "is_flood.npy", np.array([s.is_flood for s in reports.shapes] if reports else [], bool))


def _write_cells(folder: Path, prefix: str, labelled: Labelled | None, grid: Grid) -> None:
    """Write the cells that each shape covers."""
    with (
        ArrayWriter(folder / f"{prefix}_cells.npy", "i4") as cells,
        ArrayWriter(folder / f"{prefix}_feature.npy", "i4") as features,
    ):
        if not labelled:
            return
        vector, on_grid = labelled.vector, set()
        for number, geometry in enumerate(vector.placed(labelled.shapes, grid.crs)):
            for window, mask in covered(geometry, grid, _CELLS_A_REPORT, vector.tick):
                rows, columns = np.nonzero(mask)
                cells.append((rows + window[0].start) * grid.shape[1] + columns + window[1].start)
                features.append(np.full(len(rows), number))
                on_grid.add(number)
    vector.log(f"{vector.title}: {len(on_grid)} of {len(labelled.shapes)} feature(s) lie on the DEM.")


def write_training(folder: Path, training: Labelled, raster: Raster, imagery: Aligned) -> None:
    """Training pixels are averaged as much as the observed ones, so that both vary alike."""
    vector, shapes = training.vector, training.shapes
    factors = np.array(imagery.fineness)
    if raster is not imagery.raster:
        cell, pixel = (np.hypot(*g.ground_steps().mean(axis=0).T)[::-1] for g in (imagery.grid, raster.grid))
        factors = np.minimum(factors, cell / pixel)
    source = Aligned(raster, raster.grid.scaled(*(max(1, round(factor)) for factor in factors)), vector.tick)
    counts, used = {False: 0, True: 0}, set()
    with (
        ArrayWriter(folder / "training_pixels.npy", "f4", (raster.depth,)) as pixels,
        ArrayWriter(folder / "training_feature.npy", "i4") as features,
    ):
        for number, geometry in enumerate(vector.placed(shapes, raster.grid.crs)):
            for window, mask in covered(geometry, source.grid, _PIXELS_A_FEATURE, vector.tick):
                values, valid = source.read(window)
                rows = values[:, mask & valid].T
                pixels.append(rows)
                features.append(np.full(len(rows), number))
                counts[shapes[number].is_flood] += len(rows)
                used |= {number} if len(rows) else set()
                if mask.size > 1 << 16:
                    raster.release()
    if not used:
        raise FloodTreeError(
            f"{vector.title}: the features lie off {raster.title}, or on its nodata. Draw them on "
            "the imagery, and check the CRS of both."
        )
    if len(used) < len(shapes):
        vector.warn(
            f"{vector.title}: {len(shapes) - len(used)} feature(s) lie off {raster.title}, "
            "and give no pixels."
        )
    vector.log(f"Training pixels: {counts[True]:,} flood, {counts[False]:,} dry.")
