"""From observations to a fitted flood, by whichever method is asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..evidence.model import ClassModel
from ..evidence.training import Training
from ..evidence.votes import REPORTED, Evidence, Reports, from_imagery, from_probability, from_reports
from ..support.errors import FloodTreeError
from ..support.options import Method, Options
from ..support.places import Cells
from ..support.progress import Progress, between
from ..terrain.survey import require_relief, survey
from ..tree.nodes import expand
from ..tree.split_tree import SplitTree, build_tree
from .diagnostics import contradicted, diagnose, disagreement, imagery_warnings
from .painting import Painter, WaterPainter
from .published import NodePainter, fit_published
from .robust import Water, fit_water

# With no water in view, training pixels still say that there is a flood; dry reports do not.
_UNSEEN_FLOOD, _UNREPORTED_FLOOD = 0.7, 0.45
# Imagery that cannot be trusted widens the error of the water level this many times.
_DOUBT = 3.0


@dataclass(frozen=True)
class Ground:
    dem: np.ndarray  # as `tree.as_heights` gives it
    options: Options
    saved_tree: Callable[[], SplitTree] | None = None

    def tree(self) -> SplitTree:
        return self.saved_tree() if self.saved_tree else build_tree(self.dem, self.options.connectivity)


@dataclass(frozen=True)
class Pixels:
    """Observed cells, all of which have a height."""

    cells: np.ndarray
    values: np.ndarray  # (cells, bands) of imagery, or one band of flood probabilities


@dataclass(frozen=True)
class Fit:
    painter: Painter
    observed: np.ndarray
    warnings: dict[str, str]
    profile: dict[str, list[float]]
    sloping: bool = False
    doubted: list[int] = field(default_factory=list)  # labelled features that seem wrong
    model: ClassModel | None = None
    history: list[float] = field(default_factory=list)


def require_pixels(pixels: Pixels) -> None:
    if not len(pixels.cells):
        raise FloodTreeError(
            "No imagery lies over the DEM: no cell has both a height and imagery. Check that the "
            "layers overlap, their CRSs, their nodata values and the observed area.",
            "imagery",
        )


def classify(
    ground: Ground, pixels: Pixels, classes: Training | ClassModel, reports: Reports, progress: Progress
) -> Fit:
    """`reports` are the training features that lie on the DEM, numbered as in `classes`."""
    require_relief(ground.dem)
    require_pixels(pixels)
    options = ground.options
    if options.method != Method.ROBUST:
        return _published(ground, pixels, classes, progress)
    if isinstance(classes, ClassModel):
        return _robust(ground, pixels, classes, reports, progress)[0]

    def attempt(excluded: np.ndarray, stage: Progress) -> tuple[Fit, Water]:
        model = classes.model(excluded, options.components, options.seed)
        return _robust(ground, pixels, model, reports.without(excluded), stage)

    odd = classes.odd_features()
    fit, water = attempt(odd, between(progress, 0, 0.9))
    wrong = odd
    if len(reports.cells):
        paint = fit.painter.paint(Cells(ground.dem.shape, reports.cells))
        wrong = odd & ~(disagreement(reports, paint, 0.5) < 0.5)
        wrong |= contradicted(reports, paint) | _alone(water, reports, paint.body)
    excluded = classes.spared(wrong)
    if (excluded != odd).any():
        del fit, water
        fit = attempt(excluded, between(progress, 0.9, 1))[0]
    return replace(fit, doubted=np.flatnonzero(wrong).tolist())


def _alone(water: Water, reports: Reports, body: np.ndarray) -> np.ndarray:
    """Flood features that hold up a water body of their own, which the imagery does not show."""
    basins = Cells(water.dem.shape, water.evidence.cells).pick(water.tree.basin)
    shown = (water.evidence.look != REPORTED) & (water.evidence.votes > 0) & (water.bodies.hollow[basins] < 0)
    count = len(water.bodies.level)
    support = np.bincount(water.bodies.body[basins[shown]], water.evidence.votes[shown], count)
    features = len(reports.is_flood)
    sharing = np.unique(body.astype(np.int64) * features + reports.feature)
    company = np.bincount(sharing // features, reports.is_flood[sharing % features], count)
    perched = water.bodies.level > water.bodies.level[water.bodies.main] + water.surface.depth
    lonely = (perched & (support < 1) & (company == 1))[body]
    size = np.bincount(reports.feature, minlength=features)
    return reports.is_flood & (2 * np.bincount(reports.feature, lonely, features) > size)


def _robust(
    ground: Ground, pixels: Pixels, model: ClassModel, reports: Reports, progress: Progress
) -> tuple[Fit, Water]:
    comparison = model.compare(pixels.values)
    warnings = imagery_warnings(model, comparison)
    evidence = from_imagery(pixels.cells, comparison, ground.dem.shape)
    evidence = evidence.repeated(ground.options.cells_a_pixel)
    del comparison
    evidence += from_reports(reports, ground.options.reliability)
    progress(0.1)
    fit, water = _from_votes(ground, evidence, _UNSEEN_FLOOD, warnings, between(progress, 0.1, 1))
    return replace(fit, model=model), water


def extend(ground: Ground, pixels: Pixels, reports: Reports, progress: Progress) -> Fit:
    require_relief(ground.dem)
    reliability = ground.options.reliability
    evidence = from_probability(pixels.cells, pixels.values.reshape(-1), reliability, ground.dem.shape)
    evidence = evidence.repeated(ground.options.cells_a_pixel)
    evidence += from_reports(reports, reliability)
    if not len(evidence):
        raise FloodTreeError(
            "No observation lies on a cell of the DEM that has a height. Check that the layers "
            "overlap, and their CRSs.",
            "observations",
        )
    fit = _from_votes(ground, evidence, _UNREPORTED_FLOOD, {}, progress)[0]
    paint = fit.painter.paint(Cells(ground.dem.shape, reports.cells))
    return replace(fit, doubted=np.flatnonzero(contradicted(reports, paint)).tolist())


def _from_votes(
    ground: Ground, evidence: Evidence, unseen: float, warnings: dict[str, str], progress: Progress
) -> tuple[Fit, Water]:
    terrain = survey(ground.dem, ground.options.cell_aspect)
    water = fit_water(ground.dem, terrain, ground.tree, evidence, ground.options, progress)
    painter = WaterPainter(water, 1 if water.bodies.seen else unseen)
    diagnosis = diagnose(ground.dem, evidence, painter)
    painter.gap = diagnosis.gap
    if warnings or "water_on_hills" in diagnosis.warnings:
        painter.spread = painter.spread * _DOUBT
    warnings = {**warnings, **diagnosis.warnings}
    sloping = water.surface.shape is not None
    return Fit(painter, evidence.cells, warnings, diagnosis.profile, sloping), water


def _published(ground: Ground, pixels: Pixels, classes: Training | ClassModel, progress: Progress) -> Fit:
    dem, options = ground.dem, ground.options
    single = options.method == Method.PUBLISHED_GAUSSIAN
    if isinstance(classes, Training):
        nobody = np.zeros(len(classes.is_flood), bool)
        classes = classes.model(nobody, 1 if single else options.components, options.seed)
    elif single:
        classes = replace(classes, dry=classes.dry.merged(), flood=classes.flood.merged())
    comparison = classes.compare(pixels.values)
    nodes = expand(ground.tree(), dem)
    progress(0.2)
    fit = fit_published(nodes, pixels.cells, pixels.values, classes, options, between(progress, 0.2, 1))
    painter = NodePainter(dem, nodes, fit, pixels.cells)
    diagnosis = diagnose(dem, from_imagery(pixels.cells, comparison, dem.shape), painter)
    warnings = {**imagery_warnings(classes, comparison), **diagnosis.warnings}
    return Fit(painter, pixels.cells, warnings, diagnosis.profile, model=classes, history=fit.history)
