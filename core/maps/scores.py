"""How well a map agrees with a reference."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


@dataclass(frozen=True)
class Confusion:
    """Counts of cells. A score whose denominator is zero is 0."""

    hits: int = 0
    misses: int = 0
    false_alarms: int = 0
    correct_dry: int = 0

    @classmethod
    def of(cls, mapped: np.ndarray, reference: np.ndarray) -> Confusion:
        """From two arrays that are true where flooded."""
        mapped, reference = np.asarray(mapped, bool), np.asarray(reference, bool)
        hits, flood, alarms = (int(a.sum()) for a in (mapped & reference, reference, mapped))
        return cls(hits, flood - hits, alarms - hits, mapped.size - flood - alarms + hits)

    def __add__(self, other: Confusion) -> Confusion:
        return Confusion(*(a + b for a, b in zip(astuple(self), astuple(other))))

    @property
    def cells(self) -> int:
        return self.hits + self.misses + self.false_alarms + self.correct_dry

    def scores(self) -> dict[str, float]:
        wrong = self.misses + self.false_alarms
        flood_f, dry_f = (_share(2 * n, 2 * n + wrong) for n in (self.hits, self.correct_dry))
        return {
            "average_f": (flood_f + dry_f) / 2,
            "flood_precision": _share(self.hits, self.hits + self.false_alarms),
            "flood_recall": _share(self.hits, self.hits + self.misses),
            "flood_f": flood_f,
            "dry_precision": _share(self.correct_dry, self.correct_dry + self.misses),
            "dry_recall": _share(self.correct_dry, self.correct_dry + self.false_alarms),
            "dry_f": dry_f,
            "csi": _share(self.hits, self.hits + wrong),
            "accuracy": _share(self.cells - wrong, self.cells),
        }
