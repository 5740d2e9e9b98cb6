"""A run's first step: from its parameters to a `Scene`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qgis.core import QgsGeometry

from ...core.evidence.model_file import load_model
from ...core.support.errors import FloodTreeError
from ...core.support.limits import Workload
from ..layers.align import Aligned
from ..layers.burn import Area
from ..layers.flood_outline import FloodOutline
from ..layers.grid import Grid
from ..layers.kinds import Heights, Imagery, SingleBand
from ..layers.masks.rasters import FloodMask, NormalWater
from ..layers.observed import Observed
from ..layers.vectors.features import POLYGON, Shape, Vector
from ..layers.vectors.marks import read_marks
from ..layers.vectors.placing import placed, strays
from ..layers.vectors.words import Meaning
from .inputs import Inputs
from .resources import Budget
from .run import Run
from .scene import Ground, Placed, Scene, Training

EVIDENCE = ("FLOOD_RASTER", "OUTLINE", "OBSERVATIONS", "MARKS")


def open_dem(run: Run) -> Inputs:
    return Inputs(run, "DEM", Heights)


def read_ground(inputs: Inputs) -> Ground:
    grid, run = inputs.working_grid(), inputs.run
    Budget(Workload(grid.cells, width=grid.shape[1]), run.folder).check()  # before any layer is looked over
    run.stage("Checking the layers", 0, 1)
    connectivity = (8, 4)[run.arguments.choice("CONNECTIVITY")]
    return Ground(Aligned(inputs.base, grid), *grid.ground_measures(), connectivity, inputs.file("TREE"))


def read_observations(inputs: Inputs) -> Scene:
    """Evidence that already says flood or dry."""
    run, given = inputs.run, inputs.run.arguments.given
    scene = _with_extras(inputs, Scene(read_ground(inputs)))
    grid = scene.ground.grid
    if given("OBSERVATIONS"):
        vector, shapes = _labelled(inputs, "OBSERVATIONS")
        _check_place(inputs, vector, shapes)
        scene = replace(scene, reports=_on_grid(vector, shapes, grid) + scene.reports)
        if all(s.is_flood and s.geometry.type() == POLYGON for s in shapes) and not _has_other_evidence(run):
            run.warn(
                f"{vector.title} has flooded polygons only, and reports do not say where the water ends. "
                "If they are a mapped flood, choose them as the flood outline (OUTLINE) instead."
            )
    scene = replace(scene, observed=_mask_and_outline(inputs, scene))
    first = next(name for name in ("OBSERVATIONS", *EVIDENCE) if given(name))
    run.titles["observations"] = run.titles[first.lower()]
    return scene


def read_imagery(inputs: Inputs, model: str | None = None) -> Scene:
    """Imagery, with the features or the saved model that say what its classes look like."""
    run, arguments = inputs.run, inputs.run.arguments
    scene = _with_extras(inputs, Scene(read_ground(inputs)))
    grid, imagery = scene.ground.grid, inputs.raster("IMAGERY", Imagery, arguments.integers("BANDS"))
    if (imagery.source, imagery.numbers) == (inputs.base.source, inputs.base.numbers):
        raise FloodTreeError(f"{imagery.title} is the DEM itself. Choose the photographs or the radar image.")
    inside, unseen = _looked_at(inputs, grid)
    observed = Observed(imagery.title, Aligned(imagery, grid), inside=inside, unseen=_area(unseen, grid))
    scene = replace(scene, observed=observed)
    if model:
        load_model(model).require_bands(imagery.depth)
    if not arguments.given("TRAINING"):
        if model:
            return scene
        raise FloodTreeError(
            "There is nothing to learn the classes from. Choose training polygons, or a saved model."
        )
    if not arguments.text("CLASS_FIELD"):
        raise FloodTreeError(
            "The training polygons need a class field. Choose the one that says flood or dry."
        )
    vector, shapes = _labelled(inputs, "TRAINING")
    if model:
        run.warn("The classes come from the saved model. The training polygons count as observations only.")
    training = None if model else Training(vector, shapes, _training_imagery(inputs, imagery, shapes))
    return replace(scene, reports=_on_grid(vector, shapes, grid) + scene.reports, training=training)


def _with_extras(inputs: Inputs, scene: Scene) -> Scene:
    """Marks, hints and permanent water, which serve beside any other evidence."""
    arguments, grid = inputs.run.arguments, scene.ground.grid
    scene = replace(scene, hints=tuple(Aligned(hint, grid) for hint in inputs.rasters("HINTS", SingleBand)))
    if arguments.given("PERMANENT_WATER"):
        water = inputs.raster("PERMANENT_WATER", NormalWater)
        scene = replace(scene, permanent_water=Aligned(water, grid))
    if arguments.given("MARKS"):
        vector = inputs.vector("MARKS")
        marks, reports = read_marks(vector, arguments.text("LEVEL_FIELD"), arguments.text("DEPTH_FIELD"))
        shapes = [mark.shape for mark in marks]
        _check_place(inputs, vector, shapes + reports, is_needed=True)
        on_grid = tuple(zip(_on_grid(vector, shapes, grid), marks))
        scene = replace(scene, marks=on_grid, reports=_on_grid(vector, reports, grid))
    return scene


def _has_other_evidence(run: Run) -> bool:
    return sum(map(run.arguments.given, EVIDENCE)) > 1


def _labelled(inputs: Inputs, name: str) -> tuple[Vector, tuple[Shape, ...]]:
    vector = inputs.vector(name)
    lists = replace(inputs.class_lists(), others_are_land_cover=name == "TRAINING")
    shapes = vector.labelled(inputs.run.arguments.text("CLASS_FIELD"), lists)
    if not (known := tuple(shape for shape in shapes if shape.meaning != Meaning.UNSEEN)):
        raise FloodTreeError(f"{vector.title}: no feature says flood or dry. Check its class field.")
    return vector, known


def _on_grid(vector: Vector, shapes: Sequence[Shape], grid: Grid) -> tuple[Placed, ...]:
    geometries = placed(vector, shapes, grid)
    return tuple(Placed(g, vector.title, s.name, s.is_flood) for g, s in zip(geometries, shapes))


def _check_place(inputs: Inputs, vector: Vector, shapes: Sequence[Shape], is_needed: bool = False) -> None:
    """Against the whole DEM, since an extent of interest leaves features out on purpose."""
    text, all_stray = strays(vector, shapes, inputs.base.grid)
    if all_stray and (is_needed or not _has_other_evidence(inputs.run)):
        raise FloodTreeError(text)
    if text:
        inputs.run.warn(text)


def _polygons(inputs: Inputs, name: str, grid: Grid) -> dict[Meaning, list[QgsGeometry]]:
    found: dict[Meaning, list[QgsGeometry]] = {meaning: [] for meaning in Meaning}
    if inputs.run.arguments.given(name):
        vector = inputs.vector(name)
        shapes = vector.polygons(of_water=name == "OUTLINE")
        # A published map commonly reaches beyond the DEM, so only a complete miss is a fault.
        text, all_stray = strays(vector, shapes, inputs.base.grid)
        if all_stray and name != "NOT_ANALYSED":
            raise FloodTreeError(text)
        for shape, geometry in zip(shapes, placed(vector, shapes, grid)):
            found[shape.meaning].append(geometry)
    return found


def _area(geometries: Sequence[QgsGeometry], grid: Grid) -> Area | None:
    return Area(geometries, grid) if geometries else None


def _looked_at(inputs: Inputs, grid: Grid) -> tuple[Area | None, list[QgsGeometry]]:
    """The observed area, and the gaps in it."""
    area, gaps = (_polygons(inputs, name, grid) for name in ("OBSERVED_AREA", "NOT_ANALYSED"))
    return _area(area[Meaning.FLOOD], grid), area[Meaning.UNSEEN] + gaps[Meaning.FLOOD] + gaps[Meaning.UNSEEN]


def _mask_and_outline(inputs: Inputs, scene: Scene) -> Observed | None:
    run, given, grid = inputs.run, inputs.run.arguments.given, scene.ground.grid
    inside, unseen = _looked_at(inputs, grid)
    raster = outline = None
    if given("FLOOD_RASTER"):
        mask = inputs.raster("FLOOD_RASTER", FloodMask, inputs.mask_wishes(given("OBSERVATIONS")))
        if (mask.source, mask.numbers) == (inputs.base.source, inputs.base.numbers):
            raise FloodTreeError(f"{mask.title} is the DEM itself. Choose the raster that says flood or dry.")
        raster = Aligned(mask, grid)
        if not _has_other_evidence(run):
            mask.warn_if_one_sided()
    if given("OUTLINE"):
        polygons = _polygons(inputs, "OUTLINE", grid)
        outline = FloodOutline(polygons[Meaning.FLOOD], polygons[Meaning.DRY], inside, grid)
        unseen += polygons[Meaning.UNSEEN]
        run.log(f"{run.titles['outline']}: {outline.reading}")
    if not raster and not outline:
        if inside or unseen:
            raise FloodTreeError(
                "An observed or unanalysed area goes with a flood outline or a flood raster. Choose "
                "the mapped water as the flood outline (OUTLINE), or leave the area empty."
            )
        return None
    title = run.titles["flood_raster" if raster else "outline"]
    return Observed(title, raster, outline, inside, _area(unseen, grid), scene.permanent_water)


def _training_imagery(inputs: Inputs, imagery: Imagery, shapes: Sequence[Shape]) -> Imagery:
    if len(kinds := {shape.is_flood for shape in shapes}) < 2:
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
