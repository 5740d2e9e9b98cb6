"""Classify and Extend by the default method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...evidence.looks import Looks, learn_looks
from ...evidence.model import ClassModel
from ...evidence.reports import Reports
from ...evidence.training import Training
from ...support.errors import FloodTreeError
from ...support.exchange import release
from ...support.progress import Progress, between
from ...support.threads import chunks
from ...terrain.lowness import survey
from ..given import Fit, Ground, Pixels
from .grids import GridPainter, Grids, as_votes
from .marked import Marked
from .outcome import Outcome, work_out
from .reduction import Reduced
from .sightings import Sightings

_SAMPLE, _DRAFT_CELLS = 60_000, 15_000
_SURE_OF_THE_OTHER = 0.9


def extend(ground: Ground, pixels: Pixels, reports: Reports, progress: Progress) -> Fit:
    grids = Grids(ground.dem, pixels.cells, _votes(pixels, None, between(progress, 0, 0.1)), ground.hints)
    fit, outcome = _fit(ground, grids, reports, between(progress, 0.1, 1))
    return replace(fit, doubted=np.flatnonzero(_contradicted(reports, outcome, ground)).tolist())


def classify(
    ground: Ground, pixels: Pixels, classes: Training | ClassModel, reports: Reports, progress: Progress
) -> Fit:
    """A draft on a sample shows which training features are wrong, and which looks say nothing."""
    count = len(pixels.cells)
    some = (
        np.unique((np.arange(min(count, _SAMPLE)) * 0.6180339887 % 1 * count).astype(np.intp))
        if count > _SAMPLE
        else np.arange(count)
    )
    sample = Pixels(*(_picked(array, some) for array in (pixels.cells, pixels.values)))

    def learn(excluded: np.ndarray) -> Looks:
        return learn_looks(classes, excluded, sample.values, sample.cells, ground.dem.shape, ground.options)

    odd = classes.odd_features() if isinstance(classes, Training) else np.zeros(len(reports.is_flood), bool)
    looks = learn(odd)
    reduced = Grids(ground.dem, sample.cells, as_votes(looks.wetness(sample.values))).reduced(
        between(progress, 0, 0.1), _DRAFT_CELLS
    )
    draft = _outcome(
        ground, replace(reduced, looks=reduced.looks * np.float32(count / len(some))), reports.without(odd)
    )
    wrong = (odd & ~(_disagreement(reports, draft, ground, 0.5) < 0.5)) | _contradicted(
        reports, draft, ground
    )
    excluded = classes.spared(wrong) if isinstance(classes, Training) else wrong
    if (excluded != odd).any():
        looks = learn(excluded)
    looks = looks.refined(
        sample.values, draft.chances(sample.cells, _picked(ground.dem.reshape(-1), sample.cells))
    )
    grids = Grids(ground.dem, pixels.cells, _votes(pixels, looks, between(progress, 0.2, 0.6)), ground.hints)
    fit = _fit(ground, grids, reports.without(excluded), between(progress, 0.6, 1))[0]
    uphill = {name: text for name, text in draft.warnings.items() if name == "water_on_hills"}
    warnings = {**looks.warnings, **uphill, **fit.warnings}
    return replace(fit, warnings=warnings, doubted=np.flatnonzero(wrong).tolist(), model=looks.model)


def _picked(array: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """`array[indices]`, without keeping the pages of a mapped file."""
    parts = [array[:0]]
    for part in chunks(len(indices), 2000):
        parts.append(array[indices[part]])
        release(array)
    return np.concatenate(parts)


def _votes(pixels: Pixels, looks: Looks | None, progress: Progress) -> np.ndarray:
    votes = np.empty(len(pixels.cells), np.int8)
    for part in chunks(len(votes), 1 << 20):
        values = pixels.values[part]
        votes[part] = as_votes(looks.wetness(values) if looks else values.reshape(-1))
        release(pixels.values)
        progress(part.stop / len(votes))
    return votes


def _fit(ground: Ground, grids: Grids, reports: Reports, progress: Progress) -> tuple[Fit, Outcome]:
    reduced = grids.reduced(between(progress, 0, 0.5))
    if ground.marks:
        marks = replace(ground.marks, ground=_picked(ground.dem.reshape(-1), ground.marks.cells))
        grids = replace(grids, marked=Marked.read(marks, reduced, ground.options.cell_aspect))
        reduced = grids.reduced(between(progress, 0.5, 0.8))
    if not reduced.looks.any() and not len(reports.cells) and not len(grids.cells):
        raise FloodTreeError(
            "No observation lies on a cell of the DEM that has a height. Check that the layers "
            "overlap, and their CRSs.",
            "observations",
        )
    outcome = _outcome(ground, reduced, reports, grids.marked)
    progress(1)
    fit = Fit(
        GridPainter(grids, outcome.canvas),
        np.append(
            _picked(grids.cells, np.arange(0, len(grids.cells), 1 + len(grids.cells) // 4_000_000)),
            reports.cells,
        ),
        outcome.warnings,
        outcome.profile,
        outcome.sloping,
        expected_f=outcome.expected_f,
        self_check=outcome.self_check,
        hint_gains=outcome.hint_gains,
        doubted_marks=grids.marked.evidence.doubted if grids.marked else [],
    )
    return fit, outcome


def _outcome(ground: Ground, reduced: Reduced, reports: Reports, marked: Marked | None = None) -> Outcome:
    heights = _picked(ground.dem.reshape(-1), reports.cells)
    reported = Sightings(
        reduced.block_of(reports.cells), heights, reports.is_flood[reports.feature], reports.weights
    )
    return work_out(
        reduced, survey(reduced.heights, ground.options.cell_aspect), reported, ground.options, marked
    )


def _disagreement(reports: Reports, outcome: Outcome, ground: Ground, sureness: float) -> np.ndarray:
    return reports.disagreement(
        outcome.chances(reports.cells, _picked(ground.dem.reshape(-1), reports.cells)), sureness
    )


def _contradicted(reports: Reports, outcome: Outcome, ground: Ground) -> np.ndarray:
    """Per feature: whether the map is sure of the other class on most of its cells."""
    return _disagreement(reports, outcome, ground, _SURE_OF_THE_OTHER) > 0.75
