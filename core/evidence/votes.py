"""Turns imagery, classified rasters and field reports into votes for or against flood."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..support.blocks import every_nth, group_cells
from .model import Comparison

# Neighbouring pixels err together, so one among many counts for this much of an independent one.
TEMPERING = 0.1
# Training classes never hold canopy in quite equal shares, so small log-ratios say nothing.
DEAD_ZONE = 1.5
# Trees and roofs make water look dry more often than anything makes land look wet.
MAX_WET_VOTE, MAX_DRY_VOTE = 3.0, 2.0
# A large polygon says more than a point, but is still one statement that may be wrong.
MAX_REPORT_WEIGHT = 4.0
REPORTED = -1
# A look that is at most exp(this) times rarer over water than over land begins to count as cover.
_COVER_RARITY = 3.0
_MAX_RELIABILITY = 0.999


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


@dataclass(frozen=True)
class Evidence:
    cells: np.ndarray  # flat indices into the grid
    votes: np.ndarray  # log-odds for flood, tempered so that they may be added
    look: np.ndarray  # pixels that look alike share a number; REPORTED for a report

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, kept: np.ndarray) -> Evidence:
        return Evidence(self.cells[kept], self.votes[kept], self.look[kept])

    def __add__(self, other: Evidence) -> Evidence:
        if not len(other):
            return self
        names = [column.name for column in fields(self)]
        return Evidence(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def repeated(self, cells_a_pixel: float) -> Evidence:
        """A coarse pixel covers many cells, but counts for no more than one independent vote."""
        excess = cells_a_pixel * TEMPERING
        return replace(self, votes=self.votes / np.float32(excess)) if excess > 1 else self

    def allowing_for_cover(self, share: float | np.ndarray) -> np.ndarray:
        """The votes, with those of dry-looking pixels cut to `share`: water may hide there."""
        covered = (self.votes < 0) & (self.look != REPORTED)
        return np.where(covered, share * self.votes, self.votes).astype(np.float32)

    def thinned(self, shape: tuple[int, ...], size: int) -> Evidence:
        """All reports and about `size` pixels, which vote for the pixels left out too."""
        step = int(np.sqrt(len(self) / size))
        if step < 2:
            return self
        rows, columns = np.divmod(self.cells, shape[1])
        kept = every_nth(shape[0], step)[rows] & every_nth(shape[1], step)[columns]
        if kept.sum() < size / 4:  # stripes that the lattice misses
            return self
        few = self[kept | (self.look == REPORTED)]
        return replace(few, votes=np.where(few.look == REPORTED, 1, step**2).astype("f4") * few.votes)


def from_imagery(cells: np.ndarray, comparison: Comparison, shape: tuple[int, ...]) -> Evidence:
    ratio = comparison.log_ratio
    votes = np.clip(ratio - np.clip(ratio, -DEAD_ZONE, DEAD_ZONE), -MAX_DRY_VOTE, MAX_WET_VOTE)
    look = 2 * comparison.component + (ratio > 0)
    return Evidence(cells, votes * _tempering(cells, shape), look)


def from_probability(
    cells: np.ndarray, probability: np.ndarray, reliability: float, shape: tuple[int, ...]
) -> Evidence:
    """From another classifier's mask or probabilities, which are right `reliability` of the time."""
    reliability = min(reliability, _MAX_RELIABILITY)
    flood = reliability * probability + (1 - reliability) * (1 - probability)
    votes = np.log(flood / (1 - flood)).astype(np.float32) * _tempering(cells, shape)
    return Evidence(cells, votes, (probability > 0.5).astype(np.int8))


def from_reports(reports: Reports, reliability: float) -> Evidence:
    reliability = min(reliability, _MAX_RELIABILITY)
    size = np.maximum(np.bincount(reports.feature, minlength=len(reports.is_flood)), 1)
    weight = np.minimum(np.sqrt(size), MAX_REPORT_WEIGHT) / size
    vote = np.where(reports.is_flood, 1, -1) * np.log(reliability / (1 - reliability)) * weight
    look = np.full(len(reports.cells), REPORTED, np.int8)
    return Evidence(reports.cells, vote.astype(np.float32)[reports.feature], look)


def _tempering(cells: np.ndarray, shape: tuple[int, ...]) -> np.float32:
    """Pixels that lie far apart are independent, and count in full."""
    if not len(cells) or len(cells) > shape[0] * shape[1] / 2:
        return np.float32(TEMPERING)
    counts = group_cells(shape, *np.divmod(cells, shape[1]), 5)[1]
    return np.float32(max(TEMPERING, len(cells) / (counts @ counts)))


@dataclass(frozen=True)
class VoteLimits:
    """How strongly each look may vote, learnt from where the terrain puts it.

    A look that is common both under water and above it, such as canopy, loses its vote. Votes
    only ever shrink, so the classes cannot drift.
    """

    log_ratio: np.ndarray  # per look
    confidence: float

    @classmethod
    def learn(cls, evidence: Evidence, flooded: np.ndarray, dry: np.ndarray) -> VoteLimits:
        pixel = evidence.look != REPORTED
        wet, land = (np.bincount(evidence.look[pixel & s], minlength=128) for s in (flooded, dry))
        ratio = (wet + 0.5) / (wet.sum() + 1) / ((land + 0.5) / (land.sum() + 1))
        rarer = min(wet.sum(), land.sum())
        return cls(np.log(ratio).astype(np.float32), float(rarer / (rarer + 100)))

    def applied(self, evidence: Evidence) -> Evidence:
        says = np.where(np.arange(128) % 2, self.log_ratio, -self.log_ratio)
        kept = np.where(np.arange(128) % 2, MAX_WET_VOTE, MAX_DRY_VOTE).astype(np.float32)
        share = 1 - self.confidence * (1 - np.clip(1.5 * (says - 0.5) / kept, 0, 1))
        factor = np.append(share, 1).astype(np.float32)  # the last is REPORTED's
        return replace(evidence, votes=evidence.votes * factor[evidence.look])

    def hides_water(self, evidence: Evidence) -> np.ndarray:
        """Per pixel, from 0 to 1: how surely its look is also found over water."""
        found = self.confidence * np.clip(self.log_ratio + _COVER_RARITY, 0, 1)
        return np.append(found, 0)[evidence.look]
