"""Paints a window of the DEM at full resolution, from the coefficients on the reduced grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..painting import Paint
from .detail import HALO, height_term, look_terms
from .enlarging import Enlarger
from .hints import HintScale
from .reduction import Tile, Window

SURE = 0.88  # ground is undetermined unless one class is at least this probable
_LEAST_ODDS = np.float32(1e-3)  # so that a rounded probability still tells the class


@dataclass(frozen=True)
class Odds:
    """The log-odds for flood are the sum of each of `detail.TERMS` times its coefficient."""

    factor: int
    coefficients: np.ndarray  # (terms, rows, columns)
    level: np.ndarray  # the experts' surface, from which the height term is measured
    blur: np.ndarray
    hints: list[tuple[float, HintScale]]

    def of(self, tile: Tile, enlarger: Enlarger) -> np.ndarray:
        """`tile.votes` has a halo of `HALO` cells."""
        constant, of_height, of_hints, *of_looks = self.coefficients
        odds = height_term(enlarger.smooth(self.level) - tile.dem, enlarger.smooth(self.blur))
        odds *= enlarger.smooth(of_height)
        odds += enlarger.smooth(constant)
        if self.hints:
            hinted = sum(
                np.float32(weight) * scale(hint) for (weight, scale), hint in zip(self.hints, tile.hints)
            )
            odds += hinted * enlarger.smooth(of_hints)
        if tile.votes is not None:
            for term, coefficient in zip(look_terms(tile.votes), of_looks):
                odds += term * enlarger.smooth(coefficient)
        return odds


@dataclass(frozen=True)
class Canvas:
    odds: Odds
    level: np.ndarray  # of the water, carried on under the dry land
    bodies: np.ndarray
    pools: np.ndarray | None = None  # if the water must be level: its level in each basin, or NaN
    water_seen: bool = True  # dry evidence alone never maps a flood

    halo = HALO

    def paint(self, tile: Tile, window: Window) -> Paint:
        enlarger = Enlarger(window, self.odds.factor, self.level.shape)
        odds = self.odds.of(tile, enlarger)
        if self.pools is None:
            depth, flood = enlarger.smooth(self.level) - tile.dem, odds > 0
        else:
            depth = enlarger.nearest(self.pools) - tile.dem
            flood = depth >= 0
        flood &= self.water_seen
        # Where such a rule and the blend disagree, the map follows the first and is undetermined.
        sign = flood.astype(np.float32) * 2 - 1
        odds *= sign
        np.clip(odds, _LEAST_ODDS, np.float32(20), out=odds)
        undetermined = odds < np.float32(np.log(SURE / (1 - SURE)))
        odds *= -sign
        probability = np.reciprocal(np.exp(odds, out=odds) + 1, out=odds)
        return Paint(
            flood, probability, np.maximum(depth, 0, out=depth), undetermined, enlarger.nearest(self.bodies)
        )
