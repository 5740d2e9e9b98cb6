"""Everything that is fitted within the run: from the reduced grid to what the blend is told."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.options import Options
from ...terrain.lowness import Terrain
from .features import Features, Trees, describe, grow_trees
from .flooding import sheltered
from .hints import HintScale
from .panel import Panel, hear
from .reduction import Reduced
from .sightings import Sightings, common_sense, from_looks, thinned, trust


@dataclass(frozen=True)
class Study:
    everything: Sightings
    panel: Panel
    trees: Trees
    features: Features
    hint_scales: list[HintScale]


def study(reduced: Reduced, terrain: Terrain, reports: Sightings, options: Options) -> Study:
    everything = from_looks(reduced, terrain, options) + reports
    if not len(everything):  # all that was seen abstains
        everything = common_sense(terrain)
    everything = everything.weighing(everything.weights * trust(options))
    scales = [HintScale.of(hint) for hint in reduced.hints]
    hints = np.array([scale(hint) for scale, hint in zip(scales, reduced.hints)])
    seen, assumed = thinned(everything, terrain), common_sense(terrain)
    sills = sheltered(reduced, everything, assumed, options)
    panel = hear(terrain, sills, seen, assumed, hints, options)
    trees = grow_trees(reduced, terrain, panel, everything, options)
    return Study(
        everything, panel, trees, describe(reduced, terrain, panel, trees, everything, reports), scales
    )
