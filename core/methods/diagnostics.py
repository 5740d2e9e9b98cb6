"""Says plainly when a map should not be trusted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..evidence.model import ClassModel, Comparison
from ..evidence.votes import REPORTED, Evidence, Reports
from ..support.blocks import group_cells, spread_cells
from ..support.places import Cells
from .painting import Paint, Painter

_ENOUGH = 200_000
_BINS = 30
_POOR_SEPARATION = 0.7

WARNINGS = {
    "only_dry": "Only one class is in view: the observations show no water. Any flood on the map "
    "is a guess at the lowest ground. Add observations of the flood.",
    "only_water": "Only one class is in view: the observations show water, but no dry land above "
    "it. The flood may reach much further than mapped. Add observations of its edge.",
    "no_waterline": "No waterline is in view. The water stands somewhere between the highest water "
    "and the lowest dry land seen; see the undetermined ground. Observe the flood's edge.",
    "inseparable": "The imagery cannot tell the classes apart: only {:.0%} of the training pixels "
    "are recognised, where a coin gets 50%. Redraw the polygons on open water and open land, or "
    "use other bands.",
    "unlike_training": "The imagery is unlike the training pixels: only {:.0%} of it resembles "
    "them. Train on this imagery, with every kind of ground in it, and mask any clouds.",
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
    gap: tuple[float, float]  # the depths of the lowest dry land and of the highest water seen


def imagery_warnings(model: ClassModel, comparison: Comparison) -> dict[str, str]:
    warnings = {}
    if model.separation < _POOR_SEPARATION:
        warnings["inseparable"] = WARNINGS["inseparable"].format(model.separation)
    if comparison.typical_share < 0.5:
        warnings["unlike_training"] = WARNINGS["unlike_training"].format(comparison.typical_share)
    return warnings


def diagnose(dem: np.ndarray, evidence: Evidence, painter: Painter) -> Diagnosis:
    few = evidence.thinned(dem.shape, _ENOUGH)
    paint = painter.paint(Cells(dem.shape, few.cells))
    wet, dry = np.maximum(few.votes, 0), np.maximum(-few.votes, 0)
    water, land = wet * paint.flood, dry * ~paint.flood
    misplaced = wet[paint.probability < 0.25].sum() / max(wet.sum(), 1e-30)
    drowned = dry[paint.flood].sum() / max((wet + dry)[paint.flood].sum(), 1e-30)
    found: dict[str, float] = {}
    if water.sum() < 1:
        found["only_dry"] = 0
    elif land.sum() < 1 or land.sum() < 0.01 * min(water.sum(), 3000):
        found["only_water"] = 0
    lowest_land = paint.depth[(land > 0) & (paint.depth < 0)].max(initial=-np.inf)
    gap = (float(lowest_land), float(paint.depth[water > 0].min(initial=np.inf)))
    if found or not _waterline_in_view(dem, few, painter, paint, gap):
        found["no_waterline"] = 0
    if misplaced > 0.3 and wet.sum() > 0.05 * dry.sum():
        found["water_on_hills"] = misplaced
    if drowned > (0.15 if "only_water" in found else 0.5):
        found["land_under_water"] = drowned
    warnings = {name: WARNINGS[name].format(share) for name, share in found.items()}
    return Diagnosis(warnings, _profile(-paint.depth, few.votes), gap)


def _waterline_in_view(
    dem: np.ndarray, evidence: Evidence, painter: Painter, paint: Paint, gap: tuple[float, float]
) -> bool:
    water, land = (evidence.votes > 0) & paint.flood, (evidence.votes < 0) & ~paint.flood
    pixel = evidence.look != REPORTED
    if pixel.any():
        side = 16 * np.sqrt(max(1, len(evidence) / _ENOUGH))
        block = group_cells(dem.shape, *np.divmod(evidence.cells, dem.shape[1]), side)[0]
        both = np.minimum(np.bincount(block, water & pixel), np.bincount(block, land & pixel))
        if both.max() >= 3:
            return True
    # Scattered observations see the waterline if little ground lies between the two classes.
    rows, columns = spread_cells(dem.shape, 20_000)
    ground = painter.paint(Cells(dem.shape, rows * dem.shape[1] + columns)).depth
    between = (ground > gap[0]) & (ground < gap[1])
    return bool(between.sum() < (0.02 if pixel.any() else 0.2) * (ground >= 0).sum())


def _profile(heights: np.ndarray, votes: np.ndarray) -> dict[str, list[float]]:
    low, high = np.quantile(heights, [0.005, 0.995])
    high = min(high, -3 * low) if low < 0 < high else high  # hills would squeeze the flood flat
    edges = np.linspace(low, high if high > low else low + 1, _BINS + 1)
    heights = np.clip(heights, edges[0], edges[-1])
    wet, dry = (np.histogram(heights[kind], edges)[0].tolist() for kind in (votes > 0, votes < 0))
    return {"edges": edges.tolist(), "wet": wet, "dry": dry}


def disagreement(reports: Reports, paint: Paint, sureness: float) -> np.ndarray:
    """Per feature: the share of its cells that the map gives to the other class; NaN off the DEM."""
    other = np.where(reports.is_flood[reports.feature], 1 - paint.probability, paint.probability)
    count = len(reports.is_flood)
    size = np.bincount(reports.feature, minlength=count)
    against = np.bincount(reports.feature, other > sureness, count)
    return against / np.where(size > 0, size, np.nan)


def contradicted(reports: Reports, paint: Paint) -> np.ndarray:
    """Per feature: whether the map is sure of the other class on most of its cells."""
    return disagreement(reports, paint, 0.9) > 0.75
