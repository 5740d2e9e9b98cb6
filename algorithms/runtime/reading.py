"""A run's first step: from its parameters to a `Scene`."""

from __future__ import annotations

from ...core.evidence.model_file import load_model
from ...core.support.errors import FloodTreeError
from ..layers.align import Aligned
from ..layers.burn import Area
from ..layers.classes import numbers_in
from ..layers.features import POLYGON
from ..layers.grid import Grid
from ..layers.kinds import FloodMask, Heights, Imagery
from .inputs import Inputs
from .run import Run
from .scene import Ground, Labelled, Scene


def open_dem(run: Run) -> Inputs:
    return Inputs(run, "DEM", Heights)


def read_ground(inputs: Inputs) -> Ground:
    grid, run = inputs.working_grid(), inputs.run
    connectivity = (8, 4)[run.arguments.choice("CONNECTIVITY")]
    dem = Aligned(inputs.base, grid, run.tick)
    return Ground(dem, *grid.ground_measures(), connectivity, inputs.file("TREE"))


def read_observations(inputs: Inputs) -> Scene:
    """Evidence that already says flood or dry."""
    run, arguments, ground = inputs.run, inputs.run.arguments, read_ground(inputs)
    reports = _labelled(inputs, "OBSERVATIONS") if arguments.given("OBSERVATIONS") else None
    observations = None
    if arguments.given("FLOOD_RASTER"):
        mask = inputs.raster("FLOOD_RASTER", FloodMask)
        if not reports:
            mask.flood_values = numbers_in(arguments.text("FLOOD_VALUE"))
        observations = Aligned(mask, ground.grid, run.tick)
    run.titles.setdefault("observations", run.titles.get("flood_raster", ""))
    return Scene(ground, observations, reports=reports)


def read_imagery(inputs: Inputs, model: str | None = None) -> Scene:
    """Imagery, with the features or the saved model that say what its classes look like."""
    run, arguments, ground = inputs.run, inputs.run.arguments, read_ground(inputs)
    imagery = inputs.raster("IMAGERY", Imagery, arguments.integers("BANDS"))
    if (imagery.source, imagery.numbers) == (inputs.base.source, inputs.base.numbers):
        raise FloodTreeError(f"{imagery.title} is the DEM itself. Choose the photographs or the radar image.")
    area = _area(inputs, "OBSERVED_AREA", ground.grid) if arguments.given("OBSERVED_AREA") else None
    if arguments.given("TRAINING") and not arguments.text("CLASS_FIELD"):
        raise FloodTreeError(
            "The training polygons need a class field. Choose the one that says flood or dry."
        )
    training = _labelled(inputs, "TRAINING") if arguments.given("TRAINING") else None
    if model:
        load_model(model).require_bands(imagery.depth)
    if model and training:
        run.warn("The classes come from the saved model. The training polygons count as observations only.")
    source = None if model else _training_imagery(inputs, imagery, training)
    return Scene(ground, Aligned(imagery, ground.grid, run.tick), area, training, source)


def _labelled(inputs: Inputs, name: str) -> Labelled:
    vector, arguments = inputs.vector(name), inputs.run.arguments
    return Labelled(
        vector, tuple(vector.labelled(arguments.text("CLASS_FIELD"), arguments.text("FLOOD_VALUE")))
    )


def _area(inputs: Inputs, name: str, grid: Grid) -> Area:
    vector = inputs.vector(name)
    polygons = [shape for shape in vector.shapes() if shape.geometry.type() == POLYGON]
    if not polygons:
        raise FloodTreeError(f"{vector.title} has no polygons. Choose a polygon layer, or leave it empty.")
    return Area(vector.placed(polygons, grid.crs), grid)


def _training_imagery(inputs: Inputs, imagery: Imagery, training: Labelled | None) -> Imagery:
    if not training:
        raise FloodTreeError(
            "There is nothing to learn the classes from. Choose training polygons, or a saved model."
        )
    if len(kinds := {shape.is_flood for shape in training.shapes}) < 2:
        raise FloodTreeError(
            f"It has only one class: every feature is read as {'flood' if True in kinds else 'dry'}. "
            "Draw both flood and dry polygons, or correct the flood value (FLOOD_VALUE).",
            "training",
        )
    arguments = inputs.run.arguments
    if not arguments.given("TRAINING_IMAGERY"):
        return imagery
    other = inputs.raster("TRAINING_IMAGERY", Imagery, arguments.integers("BANDS"))
    if other.depth != imagery.depth:
        raise FloodTreeError(
            f"{other.title} has {other.depth} band(s), but {imagery.title} has {imagery.depth}. "
            "Choose rasters with the same bands, or pick the common ones under Bands."
        )
    return other
