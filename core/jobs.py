"""What the child process can be asked to do. Arrays come and go as files in the job's folder."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .evidence.marks import Marks
from .evidence.model_file import load_model, save_model
from .evidence.reports import Reports
from .evidence.training import Training
from .maps.preview import Preview
from .maps.rendering import LAYER_TYPES, render
from .methods import mapping
from .methods.baselines import baseline
from .methods.default.pace import fitting_share
from .methods.given import Fit, Ground, Pixels
from .sample import make_sample
from .sample_series import make_sample_series
from .series_job import run_series
from .support.errors import FloodTreeError
from .support.exchange import ArrayWriter, release, save
from .support.options import NODATA, Baseline, Method, Options
from .support.progress import Progress, between
from .terrain.relief import require_relief
from .tree.basins import main_basins
from .tree.file import load_tree, save_tree, saved_connectivity
from .tree.nodes import expand

_PUBLISHED_FITTING = 0.8  # the share of the time that passes before the painting


@dataclass(frozen=True)
class Job:
    folder: Path
    settings: dict[str, Any]
    progress: Progress
    mapped: bool = True  # Windows cannot delete a file that QGIS's own process has mapped

    def load(self, name: str) -> np.ndarray:
        path = self.folder / f"{name}.npy"
        large = self.mapped and path.stat().st_size > 1 << 20
        return np.asarray(np.load(path, mmap_mode="r" if large else None))

    def save(self, name: str, array: np.ndarray) -> None:
        save(self.folder / f"{name}.npy", array)

    def ground(self) -> Ground:
        dem, options = self.load("dem"), Options(**self.settings.get("options", {}))
        hints = [self.load(f"hint_{number}") for number in range(self.settings.get("hints", 0))]
        ground, path = Ground(dem, options, None, hints, self.marks()), self.settings.get("tree")
        if not path:
            return ground
        options = replace(options, connectivity=saved_connectivity(path, dem))
        return replace(ground, options=options, saved_tree=lambda: load_tree(path))

    def marks(self) -> Marks | None:
        if not self.settings.get("marks"):
            return None
        return Marks(**{name: self.load(f"mark_{name}") for name in ("cells", "feature", "level", "depth")})

    def pixels(self) -> Pixels:
        return Pixels(self.load("cells"), self.load("values"))

    def training(self) -> Training:
        return Training(*map(self.load, ("training_pixels", "training_feature", "is_flood")))

    def reports(self, dem: np.ndarray) -> Reports:
        reports = Reports(*map(self.load, ("report_cells", "report_feature", "is_flood"))).on(dem)
        release(dem)
        return reports


def _classify(job: Job) -> dict[str, Any]:
    ground, model_path = job.ground(), job.settings.get("model")
    classes = load_model(model_path) if model_path else job.training()
    pixels = job.pixels()
    fitting, painting = _stages(job, ground, pixels, is_imagery=True)
    fit = mapping.classify(ground, pixels, classes, job.reports(ground.dem), fitting)
    if fit.model and job.settings.get("output_model"):
        save_model(fit.model, job.settings["output_model"])
    return _rendered(job, ground, fit, painting)


def _extend(job: Job) -> dict[str, Any]:
    ground, pixels = job.ground(), job.pixels()
    fitting, painting = _stages(job, ground, pixels, is_imagery=False)
    fit = mapping.extend(ground, pixels, job.reports(ground.dem), fitting)
    return _rendered(job, ground, fit, painting)


def _stages(job: Job, ground: Ground, pixels: Pixels, is_imagery: bool) -> tuple[Progress, Progress]:
    """The progress of the fit, and of the painting."""
    share = _PUBLISHED_FITTING
    if ground.options.method == Method.ROBUST:
        share = fitting_share(ground.dem.size, len(pixels.cells), is_imagery, ground.marks is not None)
    return between(job.progress, 0, share), between(job.progress, share, 1)


def _rendered(job: Job, ground: Ground, fit: Fit, progress: Progress) -> dict[str, Any]:
    dem = ground.dem
    with ExitStack() as files:
        sinks = {
            name: files.enter_context(
                ArrayWriter(job.folder / f"{name}.npy", LAYER_TYPES[name], dem.shape[1:])
            ).write
            for name in job.settings["layers"]
        }
        preview = Preview(dem, fit.painter)
        totals = render(dem, preview, sinks, job.load("cell_areas"), progress)
    if job.settings.get("preview"):
        job.save("preview", preview.layers(fit.observed))
    return {
        **asdict(totals),
        "warnings": list(fit.warnings.values()),
        "connectivity": ground.options.connectivity,
        "doubted": fit.doubted,
        "profile": fit.profile,
        "sloping": fit.sloping,
        "history": fit.history,
        "expected_f": fit.expected_f,
        "self_check": fit.self_check,
        "hint_gains": fit.hint_gains,
        "doubted_marks": fit.doubted_marks,
        "separation": fit.model.separation if fit.model else None,
    }


def _baseline(job: Job) -> dict[str, Any]:
    method = Baseline(job.settings["baseline"])
    job.save("flood", baseline(job.ground(), job.pixels(), job.training(), method, job.progress))
    return {}


def _tree(job: Job) -> dict[str, Any]:
    ground = job.ground()
    require_relief(ground.dem)
    tree = ground.tree()
    job.progress(0.3)
    save_tree(tree, ground.dem, job.settings["grid"], job.settings["output"])
    if job.settings["basins"]:
        job.save("basins", main_basins(tree, ground.dem))
    job.progress(0.5)
    cells = int(np.count_nonzero(tree.basin >= 0))
    return {"cells": cells, "nodes": len(expand(tree, ground.dem)), "pits": tree.pits}


def _sample(job: Job) -> dict[str, Any]:
    sample = make_sample(job.settings["size"], job.settings["seed"])
    job.save("dem", sample.dem)
    job.save("imagery", sample.imagery.transpose(1, 2, 0))
    job.save("flood", sample.flood.astype(np.uint8))
    squares = [[r.start, r.stop, c.start, c.stop, name] for r, c, name in sample.training]
    if not job.settings.get("series"):
        return {"training": squares}
    series = make_sample_series(sample, job.settings["seed"])
    for number, mask in enumerate(series.masks):
        job.save(f"mask_{number}", np.nan_to_num(mask, nan=NODATA).astype(np.uint8))
    return {"training": squares, "dates": series.dates}


_JOBS: dict[str, Callable[[Job], dict[str, Any]]] = {
    "classify": _classify,
    "extend": _extend,
    "series": lambda job: run_series(job.folder, job.settings, job.progress),
    "baseline": _baseline,
    "tree": _tree,
    "sample": _sample,
}


def run(job: Job) -> dict[str, Any]:
    try:
        with np.errstate(all="ignore"):  # nodata is NaN, and flows through every formula
            return _JOBS[job.settings["job"]](job)
    except MemoryError:
        raise FloodTreeError(
            "The computer ran out of memory. Close other programs, or set an extent of interest "
            "or a larger cell size.",
            "dem",
        ) from None
