"""Field reports and training features, as the cells that each covers."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

# A large polygon says more than a point, but is still one statement that may be wrong.
_MAX_WEIGHT = 4.0


@dataclass(frozen=True)
class Reports:
    """Labelled features: points, lines or polygons, as the cells that each covers."""

    cells: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))
    feature: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))  # per cell
    is_flood: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # per feature

    def without(self, excluded: np.ndarray) -> Reports:
        kept = ~excluded[self.feature]
        return Reports(self.cells[kept], self.feature[kept], self.is_flood)

    def on(self, dem: np.ndarray) -> Reports:
        """Without the cells that have no height."""
        kept = np.isfinite(dem.reshape(-1)[self.cells])
        return Reports(self.cells[kept], self.feature[kept], self.is_flood)

    @property
    def sizes(self) -> np.ndarray:
        """Per feature, in cells."""
        return np.bincount(self.feature, minlength=len(self.is_flood))

    @property
    def weights(self) -> np.ndarray:
        """Per cell, in independent observations."""
        size = self.sizes[self.feature]
        return np.minimum(np.sqrt(size), _MAX_WEIGHT) / size

    def disagreement(self, chances: np.ndarray, sureness: float) -> np.ndarray:
        """Per feature: the share of its cells that `chances` give to the other class; NaN off the DEM."""
        other = np.where(self.is_flood[self.feature], 1 - chances, chances)
        against = np.bincount(self.feature, other > sureness, len(self.is_flood))
        return against / np.where(self.sizes > 0, self.sizes, np.nan)
