"""The default method: fits the water surface and the water bodies in turn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..evidence.votes import REPORTED, Evidence, VoteLimits
from ..support.interpolation import sample_at, stretch
from ..support.options import Options, WaterSurface
from ..support.progress import Progress
from ..support.threads import chunks
from ..terrain.survey import Terrain, height_sample
from ..tree.build import Window, build_branches
from ..tree.split_tree import SplitTree
from .bodies import Bodies, LevelPrior, find_bodies
from .sites import Sites
from .surface import Surface, fit_surface, settle_offset, weighted_quantile, wet_weights

_ROUNDS = 2
_ENOUGH_PIXELS = 150_000
_DRY_SHARE_AT_FIRST = 0.4


@dataclass(frozen=True)
class Water:
    """The fitted flood. Levels and heights are measured from the surface's shape."""

    dem: np.ndarray
    tree: SplitTree
    surface: Surface
    bodies: Bodies
    evidence: Evidence


def heights_over(dem: np.ndarray, shape: np.ndarray | None, window: Window) -> np.ndarray:
    return dem[window] if shape is None else dem[window] - stretch(shape, dem.shape, window)


def cell_heights_over(dem: np.ndarray, shape: np.ndarray | None, cells: np.ndarray) -> np.ndarray:
    heights = dem.reshape(-1)[cells]
    if shape is not None:
        for part in chunks(len(cells)):
            heights[part] -= sample_at(shape, dem.shape, *np.divmod(cells[part], dem.shape[1]))
    return heights


def fit_water(
    dem: np.ndarray,
    terrain: Terrain,
    level_tree: Callable[[], SplitTree],
    evidence: Evidence,
    options: Options,
    progress: Progress,
) -> Water:
    """`level_tree` gives the DEM's own tree, which is dropped while a sloping one is in use."""
    few = evidence.thinned(dem.shape, _ENOUGH_PIXELS)
    rows, columns = np.divmod(few.cells, dem.shape[1])
    sites = Sites.of(terrain, rows, columns)
    ground = heights = dem.reshape(-1)[few.cells]
    tree, tree_is_level = level_tree(), True
    prior = LevelPrior(terrain.relief, float(ground.min()))
    votes = few.allowing_for_cover(_DRY_SHARE_AT_FIRST)
    bodies = find_bodies(tree, few.cells, heights, votes, prior, terrain.outlet)
    trusted = few
    for done in range(1, _ROUNDS + 1):
        basins = tree.basin.reshape(-1)[few.cells]
        covered = bodies.covers(basins, heights)
        limits, deep_limits = _vote_limits(few, trusted, sites, heights, covered, bodies.seen)
        trusted, hiding = limits.applied(few), deep_limits.hides_water(few)
        weights = _open_water(trusted, sites, heights, covered)
        # Dry land behind a dike says only that the water is below the dike's crest.
        shelter = np.minimum(bodies.flood_heights(basins, heights) - heights, 10 * terrain.relief)
        shelter[np.isposinf(bodies.sill[basins])] = 0
        mode = WaterSurface(options.water_surface)
        surface = fit_surface(terrain, sites, trusted, ground + shelter, weights, hiding, mode)
        progress((done - 0.5) / _ROUNDS)
        if surface.shape is not None or not tree_is_level:
            del tree, bodies
            tree_is_level = surface.shape is None
            tree = level_tree() if tree_is_level else _sloping_tree(dem, surface, options)
        heights = cell_heights_over(dem, surface.shape, few.cells)
        spread = float(np.average(sample_at(surface.spread, dem.shape, rows, columns), None, weights))
        sample = height_sample(dem, surface.shape)
        likelihoods = sites.likelihoods(trusted, heights + shelter, hiding)
        low, offset, high = settle_offset(surface, likelihoods, sample, spread)
        surface = replace(
            surface,
            offset=offset,
            spread=np.maximum(np.hypot(surface.spread, (high - low) / 5), (high - low) / 2.56),
        )
        prior = LevelPrior(terrain.relief, offset, spread, 3 * float(surface.spread.max()))
        if done < _ROUNDS:
            votes = trusted.allowing_for_cover(_DRY_SHARE_AT_FIRST)
        else:
            trusted = limits.applied(evidence)
            votes, heights = trusted.votes, cell_heights_over(dem, surface.shape, evidence.cells)
        bodies = find_bodies(tree, trusted.cells, heights, votes, prior, terrain.outlet)
        progress(done / _ROUNDS)
    return Water(dem, tree, surface, bodies, trusted)


def _sloping_tree(dem: np.ndarray, surface: Surface, options: Options) -> SplitTree:
    def read(window: Window) -> np.ndarray:
        return heights_over(dem, surface.shape, window)

    return SplitTree(*build_branches(read, dem.shape, options.connectivity), options.connectivity)


def _vote_limits(
    evidence: Evidence, trusted: Evidence, sites: Sites, heights: np.ndarray, covered: np.ndarray, seen: bool
) -> list[VoteLimits]:
    """Learnt from nearly all the water; and from its deeper half, which no slip of the shore reaches."""
    if seen:
        weights = _open_water(trusted, sites, heights, covered)
        waters = [covered & (heights <= weighted_quantile(heights, weights, share)) for share in (0.9, 0.5)]
    else:  # canopy may have outvoted the water
        waters = [_beneath_water(evidence, sites, heights)] * 2
    return [VoteLimits.learn(evidence, water, ~covered & ~water) for water in waters]


def _open_water(evidence: Evidence, sites: Sites, heights: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """Weights for the cells that show water; with none in view, the lowest cells stand in."""
    weights = wet_weights(evidence, sites)
    weights[~covered & (evidence.look == REPORTED)] *= 0.1
    return weights if weights.any() else (heights == heights.min()).astype(np.float64)


def _beneath_water(evidence: Evidence, sites: Sites, heights: np.ndarray) -> np.ndarray:
    """Cells that lie lower than the open water of their own site."""
    pixel = evidence.look != REPORTED
    wet = pixel & (evidence.votes >= 0.99 * evidence.votes[pixel].max(initial=1e-9))
    count = sites.total(wet)
    level = sites.total(wet * heights) / np.maximum(count, 1)
    level[count < np.maximum(10, 0.1 * sites.size)] = -np.inf
    return heights <= level[sites.of_cell]
