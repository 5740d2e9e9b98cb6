"""Says plainly when a map should not be trusted, and checks the published methods' maps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.blocks import every_nth, group_cells, spread_cells
from ..support.places import Cells
from .published import NodePainter

_ENOUGH = 200_000
_BINS = 30
# Log-ratios under the first say nothing; neighbours err together, so a pixel counts for the last at most.
_DEAD_ZONE, _MOST_DRY, _MOST_WET, _TEMPERING = 1.5, 2.0, 3.0, 0.1

WARNINGS = {
    "only_dry": "Only one class is in view: the observations show no water. Any flood on the map "
    "is a guess at the lowest ground. Add observations of the flood.",
    "only_water": "Only one class is in view: the observations show water, but no dry land above "
    "it. The flood may reach much further than mapped. Add observations of its edge.",
    "no_waterline": "No waterline is in view. The water stands somewhere between the highest water "
    "and the lowest dry land seen; see the undetermined ground. Observe the flood's edge.",
    "water_on_hills": "The observations contradict the terrain: {:.0%} of what looks like water "
    "lies on ground that the flood cannot reach. Check that the classes are not swapped, that the "
    "layers line up, and that the DEM shows bare ground.",
    "land_under_water": "The observations contradict the terrain: {:.0%} of what is observed under "
    "the mapped water looks dry. Trees may hide the water; if not, check that the classes are not "
    "swapped, and the DEM.",
}


@dataclass(frozen=True)
class Diagnosis:
    warnings: dict[str, str]
    profile: dict[str, list[float]]  # observations that look wet and dry, by height over the water


def diagnose(dem: np.ndarray, cells: np.ndarray, log_ratio: np.ndarray, painter: NodePainter) -> Diagnosis:
    kept = _some(cells, dem.shape)
    ratio, share = log_ratio[kept], len(cells) / kept.sum()
    cells = cells[kept]
    crowds = group_cells(dem.shape, *np.divmod(cells, dem.shape[1]), 5 * np.sqrt(share))[1]
    votes = np.clip(ratio - np.clip(ratio, -_DEAD_ZONE, _DEAD_ZONE), -_MOST_DRY, _MOST_WET)
    votes = votes * share * max(_TEMPERING, len(cells) / (crowds @ crowds))
    paint = painter.paint(Cells(dem.shape, cells))
    wet, dry = np.maximum(votes, 0), np.maximum(-votes, 0)
    water, land = wet * paint.flood, dry * ~paint.flood
    misplaced = wet[paint.probability < 0.25].sum() / max(wet.sum(), 1e-30)
    drowned = dry[paint.flood].sum() / max((wet + dry)[paint.flood].sum(), 1e-30)
    found: dict[str, float] = {}
    if water.sum() < 1:
        found["only_dry"] = 0
    elif land.sum() < 1 or land.sum() < 0.01 * min(water.sum(), 3000):
        found["only_water"] = 0
    block = group_cells(dem.shape, *np.divmod(cells, dem.shape[1]), 16 * np.sqrt(share))[0]
    side_by_side = np.minimum(np.bincount(block, water > 0), np.bincount(block, land > 0)).max() >= 3
    lowest_land = paint.depth[(land > 0) & (paint.depth < 0)].max(initial=-np.inf)
    highest_water = paint.depth[water > 0].min(initial=np.inf)
    if found or not (side_by_side or _little_between(painter, lowest_land, highest_water)):
        found["no_waterline"] = 0
    if misplaced > 0.3 and wet.sum() > 0.05 * dry.sum():
        found["water_on_hills"] = misplaced
    if drowned > (0.15 if "only_water" in found else 0.5):
        found["land_under_water"] = drowned
    warnings = {name: WARNINGS[name].format(share) for name, share in found.items()}
    voting = votes != 0
    return Diagnosis(warnings, height_profile(-paint.depth, votes > 0, voting.astype(float)))


def _some(cells: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of about `_ENOUGH` cells, on a lattice unless that misses them."""
    step = max(1, int(np.sqrt(len(cells) / _ENOUGH)))
    rows, columns = np.divmod(cells, shape[1])
    kept = every_nth(shape[0], step)[rows] & every_nth(shape[1], step)[columns]
    return kept if kept.sum() >= _ENOUGH / 4 else np.ones(len(cells), bool)


def _little_between(painter: NodePainter, shallowest: float, deepest: float) -> bool:
    """Scattered observations see the waterline if little ground lies between the two classes."""
    shape = painter.dem.shape
    rows, columns = spread_cells(shape, 20_000)
    ground = painter.paint(Cells(shape, rows * shape[1] + columns)).depth
    return bool(((ground > shallowest) & (ground < deepest)).sum() < 0.02 * (ground >= 0).sum())


def height_profile(heights: np.ndarray, is_wet: np.ndarray, weights: np.ndarray) -> dict[str, list[float]]:
    heights = heights.astype(np.float64)
    low, high = np.quantile(heights, [0.005, 0.995])
    high = min(high, -3 * low) if low < 0 < high else high  # hills would squeeze the flood flat
    edges = np.linspace(low, high if high > low else low + 1, _BINS + 1)
    heights = np.clip(heights, edges[0], edges[-1])
    wet, dry = (
        np.histogram(heights, edges, weights=weights * kind)[0].tolist() for kind in (is_wet, ~is_wet)
    )
    return {"edges": edges.tolist(), "wet": wet, "dry": dry}
