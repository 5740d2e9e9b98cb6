"""Extend Flood Observations."""

from __future__ import annotations

from typing import Any

from ..core.support.errors import FloodTreeError
from ..core.support.options import Options
from . import parameters as p
from .base import FloodTreeAlgorithm
from .flood_maps import make_maps, map_outputs
from .layers.classes import numbers_in
from .layers.kinds import FloodMask
from .runtime.run import Run
from .runtime.scene import Scene


class Extend(FloodTreeAlgorithm):
    ID = "extend"
    TITLE = "Extend Flood Observations"
    HELP = (
        "Maps a whole flood from a DEM and a partial flood mask, field reports, or both. It "
        "needs no training.",
        "The flood raster may come from any classifier or radar product: 1 for flood and 0 for "
        "dry, or probabilities, with nodata wherever nothing was seen.",
        "Reports may be points, lines or polygons, such as a CSV file added as delimited text. "
        "Reports of dry ground matter as much as reports of water: they say how high it did not rise.",
        "<b>Read any warnings in the log, and look at the undetermined ground, before you "
        "act on the map.</b>",
    )

    def definitions(self) -> list[Any]:
        return [
            p.dem(),
            p.raster(
                "FLOOD_RASTER",
                "Flood raster",
                "1 flood and 0 dry, or probabilities; nodata where unseen.",
                optional=True,
            ),
            *p.labelled(
                "OBSERVATIONS",
                "Field reports",
                "Points, lines or polygons. With no class field, all are flood.",
            ),
            p.number(
                "RELIABILITY",
                "Reliability",
                "How often the observations are right: 0.9 is nine times in ten.",
                Options.reliability,
                0.501,
                1,
            ),
            *p.advanced(p.tree(), p.water_surface(), *p.working_grid(), p.connectivity()),
            *map_outputs(),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        if not run.given("FLOOD_RASTER") and not run.given("OBSERVATIONS"):
            raise FloodTreeError(
                "There are no observations to extend. Choose a flood raster, field reports, or both."
            )
        scene = Scene(run)
        if run.given("OBSERVATIONS"):
            scene.label("OBSERVATIONS")
        if run.given("FLOOD_RASTER"):
            mask = scene.inputs.raster("FLOOD_RASTER", FloodMask)
            if not scene.vector:
                mask.flood_values = numbers_in(run.value("String", "FLOOD_VALUE"))
            scene.observe(mask)
        scene.options.update(
            reliability=run.value("Double", "RELIABILITY"), water_surface=run.value("Enum", "WATER_SURFACE")
        )
        scene.load()
        if scene.observations and not scene.observed:
            run.warn(
                f"{scene.observations.raster.title} has no data over the DEM. Check that they "
                "overlap, and their CRSs."
            )
        run.titles.setdefault("observations", run.titles.get("flood_raster", ""))
        return make_maps(scene, job="extend")
