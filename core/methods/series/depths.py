"""The depth on each date, from the heights along that date's mapped shore."""

from __future__ import annotations

import numpy as np

from ..default.reduction import Tile, assemble, reduce_tile
from ..default.water_level import water_level
from .stack import Sheet
from .usual import Usual

_SIDE = 700


def paint_depth(usual: Usual, flood: Sheet, depth: Sheet) -> float:
    """Gives the greatest depth."""
    stack, factor, canvas = usual.stack, usual.outcome.reduced.factor, usual.outcome.canvas
    windows, deepest = stack.windows(_SIDE, factor), 0.0
    parts = (
        (w, reduce_tile(Tile(stack.dem[w], (flood[w] == 1) * np.float32(2) - 1), factor)) for w in windows
    )
    dry, wet = assemble(stack.shape, factor, parts).looks
    level = water_level((wet - dry) / factor**2, usual.terrain, usual.surface, canvas.odds.blur)
    for window in windows:
        over = np.maximum(usual.enlarger(window).smooth(level) - stack.dem[window], 0)
        depth[window] = over = np.where(flood[window] == 1, over, np.float32(np.nan))
        deepest = float(np.fmax.reduce(over, None, initial=deepest))
    return deepest
