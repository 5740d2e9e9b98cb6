"""A run's second step: a `Scene` goes to the child process, and an `Outcome` comes back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...core.support.exchange import save
from ...core.support.limits import Workload
from ...core.support.options import Options
from . import transfer
from .resources import Budget
from .run import Run
from .scene import Scene


@dataclass(frozen=True)
class Task:
    job: str  # its name in core.jobs
    title: str  # for the progress bar
    options: Options = field(default_factory=Options)
    settings: Mapping[str, Any] = field(default_factory=dict)  # the job's own
    whole_tree: bool = False
    needs_scipy: bool = False
    float_layers: int = 0  # how many results are rasters of reals


@dataclass(frozen=True)
class Outcome:
    """The result arrays are files in the run's folder."""

    summary: Mapping[str, Any]
    observed: int  # cells


def compute(run: Run, scene: Scene, task: Task) -> Outcome:
    ground, observations = scene.ground, scene.observations
    bands = observations.raster.depth if observations else 0
    workload = Workload(ground.grid.cells, task.whole_tree, bands, 2 + 4 * task.float_layers)
    budget = Budget(workload, run.folder)
    budget.check()
    run.start_child(ground.grid.cells, task.needs_scipy)
    observed = _hand_over(run, scene, budget)
    down, across = observations.fineness if observations else (1, 1)
    options = replace(
        task.options,
        cell_aspect=ground.cell_aspect,
        connectivity=ground.connectivity,
        cells_a_pixel=1 / (down * across),
    )
    job = {**task.settings, "job": task.job, "options": asdict(options), "tree": ground.tree}
    return Outcome(run.compute(job, run.stage(task.title, 20, 80)), observed)


def _hand_over(run: Run, scene: Scene, budget: Budget) -> int:
    grid, observations, reports = scene.ground.grid, scene.observations, scene.reports
    progress = run.stage("Reading the layers", 1, 20)
    if reports and observations and scene.training_imagery:
        transfer.write_training(run.folder, reports, scene.training_imagery, observations)
    transfer.write_reports(run.folder, reports, grid)
    observed = transfer.write_grids(run.folder, scene, budget.check, progress)
    save(run.folder / "cell_areas.npy", scene.ground.cell_areas)
    if observations:
        run.log(f"Observed: {observed:,} of {grid.cells:,} cells ({observed / grid.cells:.1%}).")
    if observations and not observed:
        run.warn(
            f"{observations.raster.title} has no data over the DEM. Check that they overlap, and their CRSs."
        )
    return observed
