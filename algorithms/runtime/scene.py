"""The steps from layers to the child's files, which the mapping algorithms share."""

from __future__ import annotations

from typing import Any

from ...core.support.errors import FloodTreeError
from ...core.support.exchange import save
from ...core.support.limits import Workload
from ..layers.align import Aligned
from ..layers.burn import Area
from ..layers.features import POLYGON, Shape, Vector
from ..layers.kinds import Heights, Imagery
from ..layers.raster import Raster
from . import transfer
from .inputs import Inputs
from .resources import Budget
from .run import Run

_FLOAT_OUTPUTS = ("PROBABILITY", "DEPTH")


class Scene:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.inputs = Inputs(run, "DEM", Heights)
        self.grid = self.inputs.working_grid()
        self.cell_areas, aspect = self.grid.ground_measures()
        self.options: dict[str, Any] = {"cell_aspect": aspect}
        if run.algorithm.parameterDefinition("CONNECTIVITY"):
            self.options["connectivity"] = (8, 4)[run.value("Enum", "CONNECTIVITY")]
        self.tree = self.inputs.file("TREE")
        self.observations: Aligned | None = None
        self.observed = 0
        self.vector: Vector | None = None
        self.shapes: list[Shape] = []
        self._area: Area | None = None
        self._training_imagery: Raster | None = None

    def observe(self, raster: Raster) -> None:
        self.observations = Aligned(raster, self.grid, self.run.tick)
        down, across = self.observations.fineness
        self.options["cells_a_pixel"] = 1 / (down * across)

    def label(self, name: str) -> None:
        self.vector = self.inputs.vector(name)
        field, flood_value = (self.run.value("String", key) for key in ("CLASS_FIELD", "FLOOD_VALUE"))
        self.shapes = self.vector.labelled(field, flood_value)

    def open_imagery(self, needs_training: bool) -> None:
        run = self.run
        bands = run.value("Ints", "BANDS") if run.given("BANDS") else []
        imagery = self.inputs.raster("IMAGERY", Imagery, bands)
        base = self.inputs.base
        if (imagery.source, imagery.numbers) == (base.source, base.numbers):
            raise FloodTreeError(
                f"{imagery.title} is the DEM itself. Choose the photographs or the radar image."
            )
        self.observe(imagery)
        if run.given("OBSERVED_AREA"):
            vector = self.inputs.vector("OBSERVED_AREA")
            polygons = [shape for shape in vector.shapes() if shape.geometry.type() == POLYGON]
            if not polygons:
                raise FloodTreeError(
                    f"{vector.title} has no polygons. Choose a polygon layer, or leave it empty."
                )
            self._area = Area(vector.placed(polygons, self.grid.crs), self.grid)
        if run.given("TRAINING"):
            if not run.value("String", "CLASS_FIELD"):
                raise FloodTreeError(
                    "The training polygons need a class field. Choose the one that says flood or dry."
                )
            self.label("TRAINING")
        if not needs_training:
            return
        if not self.vector:
            raise FloodTreeError(
                "There is nothing to learn the classes from. Choose training polygons, or a saved model."
            )
        if len(kinds := {shape.is_flood for shape in self.shapes}) < 2:
            raise FloodTreeError(
                f"It has only one class: every feature is read as {'flood' if True in kinds else 'dry'}. "
                "Draw both flood and dry polygons, or correct the flood value (FLOOD_VALUE).",
                "training",
            )
        self._training_imagery = imagery
        if run.given("TRAINING_IMAGERY"):
            other = self._training_imagery = self.inputs.raster("TRAINING_IMAGERY", Imagery, bands)
            if other.depth != imagery.depth:
                raise FloodTreeError(
                    f"{other.title} has {other.depth} band(s), but {imagery.title} has {imagery.depth}. "
                    "Choose rasters with the same bands, or pick the common ones under Bands."
                )

    def load(self, whole_tree: bool = False, needs_scipy: bool = False) -> None:
        """Check that the job can be done, start the child, and read the layers."""
        run, grid = self.run, self.grid
        run.outputs.reserve(_FLOAT_OUTPUTS)
        output_bytes = 2 + 4 * sum(name in run.outputs for name in _FLOAT_OUTPUTS)
        bands = self.observations.raster.depth if self.observations else 0
        budget = Budget(Workload(grid.cells, whole_tree, bands, output_bytes), run.folder)
        budget.check()
        run.start_child(grid.cells, needs_scipy)
        progress = run.stage("Reading the layers", 1, 20)
        if self.vector and self.observations and self._training_imagery:
            transfer.write_training(
                run.folder, self.vector, self.shapes, self._training_imagery, self.observations
            )
        on_grid = transfer.write_reports(run.folder, self.vector, self.shapes, grid, run.tick)
        if self.vector:
            run.log(f"{self.vector.title}: {on_grid} of {len(self.shapes)} feature(s) lie on the DEM.")
        dem = Aligned(self.inputs.base, grid, run.tick)
        self.observed = transfer.write_grids(
            run.folder, dem, self.observations, self._area, budget.check, progress
        )
        save(run.folder / "cell_areas.npy", self.cell_areas)
        if self.observations:
            run.log(
                f"Observed: {self.observed:,} of {grid.cells:,} cells ({self.observed / grid.cells:.1%})."
            )

    def compute(self, text: str, **job: Any) -> dict[str, Any]:
        return self.run.compute(
            {**job, "options": self.options, "tree": self.tree}, self.run.stage(text, 20, 80)
        )
