"""Says plainly when the default method's map should not be trusted."""

from __future__ import annotations

import numpy as np

from ...support.filters import gather
from ...terrain.lowness import Terrain
from ..diagnostics import WARNINGS
from .self_check import average_f
from .study import Study

POOR_F = 0.77  # below this expectation, most runs truly score under 0.7 or near it
_UPHILL = 0.7


def self_check_sentence(found: Study, expected_f: float) -> str:
    panel = found.panel
    blind = average_f(panel.blind > 0, panel.seen.wet, panel.seen.weights)
    return (
        f"Self-check: with each of {panel.patches.count} patches of the evidence hidden in turn, the rest "
        f"foretold it with an F of {blind:.2f}. Expect an F of about {expected_f:.2f} on the ground that "
        "was not seen, where 1 is perfect and 0.5 is a guess."
    )


def cautions(found: Study, terrain: Terrain, odds: np.ndarray, expected_f: float) -> dict[str, str]:
    seen = found.everything
    flooded = odds.flat[seen.cells] > 0
    water, land = seen.weights @ (seen.wet & flooded), seen.weights @ (~seen.wet & ~flooded)
    warnings = {}
    if seen.weights @ seen.wet < 0.5 or (water < 0.5 and len(seen) > 100):
        warnings["only_dry"] = WARNINGS["only_dry"]
    elif land < max(0.5, 0.005 * water):
        warnings["only_water"] = WARNINGS["only_water"]
    if warnings or not _waterline_in_view(found, terrain, odds):
        warnings["no_waterline"] = WARNINGS["no_waterline"]
    if (uphill := _uphill_share(found, terrain)) > _UPHILL:
        warnings["water_on_hills"] = (
            f"The observations contradict the terrain: in {uphill:.0%} of pairs, what looks like water lies "
            "higher than what looks dry. Check that the classes are not swapped, that the layers line up, "
            "and that the DEM shows bare ground."
        )
    if expected_f < POOR_F:
        warnings["poor"] = (
            f"This map is likely to be poor where nothing was seen: expect an F of about {expected_f:.2f}. "
            "The terrain explains too little of the evidence, or the evidence is too sparse. Go by the "
            "probability and the undetermined ground, and add observations or a better DEM."
        )
    return warnings


def _uphill_share(found: Study, terrain: Terrain) -> float:
    """Of all pairs of a wet and a dry sighting, those in which the wet one ranks higher. Few pairs say 0.5."""
    seen = found.panel.seen
    ranks = terrain.ranks.reshape(len(terrain.ranks), -1)[:, seen.cells].mean(axis=0)
    bins = np.rint(ranks * 100).astype(int)
    dry, wet = (np.bincount(bins, seen.weights * kind, 101) for kind in (~seen.wet, seen.wet))
    pairs, enough = dry.sum() * wet.sum(), min(dry.sum(), wet.sum())
    return 0.5 + (wet @ (np.cumsum(dry) - dry / 2) / max(pairs, 1e-30) - 0.5) * enough / (enough + 3)


def _waterline_in_view(found: Study, terrain: Terrain, odds: np.ndarray) -> bool:
    """Whether water and land are seen side by side, or little ground lies between their heights."""
    seen = found.everything
    seen = seen[seen.wet == (odds.flat[seen.cells] > 0)]
    if gather(seen.on_grid(odds.shape), 2).min(axis=0).max() > 0.5:
        return True
    depths = found.panel.level - terrain.heights.reshape(-1)
    at = found.panel.level[seen.cells] - seen.heights
    between = (depths < at[seen.wet].min(initial=np.inf)) & (depths > at[~seen.wet].max(initial=-np.inf))
    return bool(between[terrain.valid.reshape(-1)].sum() < 0.2 * (odds[terrain.valid] > 0).sum())
