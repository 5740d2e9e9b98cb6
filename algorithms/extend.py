"""Extend Flood Observations."""

from __future__ import annotations

from typing import Any

from ..core.support.errors import FloodTreeError
from ..core.support.options import Options
from . import parameters as p
from .base import FloodTreeAlgorithm
from .flood_maps import map_outputs, map_task, reserve_maps, write_maps
from .runtime.computing import compute
from .runtime.reading import open_dem, read_observations
from .runtime.run import Run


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
        if not run.arguments.given("FLOOD_RASTER") and not run.arguments.given("OBSERVATIONS"):
            raise FloodTreeError(
                "There are no observations to extend. Choose a flood raster, field reports, or both."
            )
        options = Options(
            reliability=run.arguments.real("RELIABILITY"), water_surface=run.arguments.choice("WATER_SURFACE")
        )
        scene = read_observations(open_dem(run))
        reserve_maps(run)
        return write_maps(run, scene, compute(run, scene, map_task(run, "extend", options)))
