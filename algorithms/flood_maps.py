"""The last step of Classify and Extend: the outputs that they share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from ..core.support.options import Method, Options
from ..core.support.progress import between
from . import parameters as p
from .layers import styles
from .layers.outlines import flood_polygons
from .reports.flood_report import area_text, flood_report
from .runtime.computing import Outcome, Task
from .runtime.run import Run
from .runtime.scene import Scene

_RASTERS = {"OUTPUT": "flood", "PROBABILITY": "probability", "DEPTH": "depth", "UNDETERMINED": "undetermined"}
_REALS = ("PROBABILITY", "DEPTH")
_NAMED_FEATURES = 20


def flood_output() -> p.Definition:
    return p.raster_output(
        "OUTPUT", "Flood map", "1 flood, 0 dry, and 255 where the DEM has no height.", optional=False
    )


def map_outputs() -> list[Any]:
    return [
        flood_output(),
        p.raster_output(
            "UNDETERMINED",
            "Undetermined ground",
            "1 where the observations do not decide: along an unseen waterline, and in unseen low basins.",
            ticked=True,
        ),
        p.raster_output(
            "PROBABILITY", "Flood probability", "From 0 to 1. Suggest Where to Observe needs it."
        ),
        p.raster_output(
            "DEPTH", "Flood depth", "The water surface minus the ground, in the DEM's unit; nodata where dry."
        ),
        p.polygon_output(
            "EXTENT", "Flood extent", "The flood as polygons, each with its area in km².", optional=True
        ),
        p.file_output(
            "REPORT",
            "Report",
            "One page to forward, with the map, the areas and any warnings.",
            p.HTML_FILES,
            ticked=True,
        ),
        QgsProcessingOutputNumber("FLOODED_AREA", p.tr("Flooded area (km²)")),
        QgsProcessingOutputString("WARNINGS", p.tr("Warnings, one a line")),
    ]


def reserve_maps(run: Run) -> None:
    run.outputs.reserve(_REALS)


def _wanted(run: Run) -> dict[str, str]:
    return {name: layer for name, layer in _RASTERS.items() if name in run.outputs}


def map_task(run: Run, job: str, options: Options, **settings: Any) -> Task:
    return Task(
        job,
        "Mapping the flood",
        options,
        {**settings, "layers": list(_wanted(run).values()), "preview": "REPORT" in run.outputs},
        whole_tree=options.method != Method.ROBUST,
        float_layers=sum(name in run.outputs for name in _REALS),
    )


def write_maps(run: Run, scene: Scene, outcome: Outcome) -> dict[str, Any]:
    grid, outputs, summary, wanted = scene.ground.grid, run.outputs, outcome.summary, _wanted(run)
    progress = run.stage("Writing the results", 80, 98)
    looks = {
        "OUTPUT": styles.flood(),
        "PROBABILITY": styles.PROBABILITY,
        "DEPTH": styles.depth(max((body["deepest"] for body in summary["bodies"]), default=1)),
        "UNDETERMINED": styles.UNDETERMINED,
    }
    tiffs = {
        name: outputs.raster(
            name, grid, layer, looks[name], between(progress, k / len(wanted), (k + 1) / len(wanted))
        )
        for k, (name, layer) in enumerate(wanted.items())
    }
    if "EXTENT" in outputs:
        polygons = flood_polygons(tiffs["OUTPUT"], grid, scene.ground.cell_areas, run.keep_going)
        outputs.polygons("EXTENT", grid, {"area_km2": "double"}, polygons, styles.EXTENT)
    _tell(run, scene, summary)
    if "REPORT" in outputs:
        page = flood_report(run, scene, outcome, np.load(run.folder / "preview.npy"))
        outputs.paths["REPORT"].write_text(page, encoding="utf-8")
    return {"FLOODED_AREA": summary["flooded"], "WARNINGS": "\n".join(run.warnings)}


def _tell(run: Run, scene: Scene, summary: Mapping[str, Any]) -> None:
    run.log(
        f"Flooded: {area_text(summary['flooded'])} (from {area_text(summary['at_least'])} to "
        f"{area_text(summary['at_most'])}). Undetermined: {area_text(summary['undetermined'])}. "
        f"The water surface is {'sloping' if summary['sloping'] else 'level'}."
    )
    if summary["connectivity"] != scene.ground.connectivity:
        run.warn(
            f"{run.titles['tree']} was built with {summary['connectivity']} neighbours, which are used here."
        )
    for warning in summary["warnings"]:
        run.warn(warning)
    if scene.reports and summary["doubted"]:
        shapes = [scene.reports.shapes[number] for number in summary["doubted"]]
        names = list(
            dict.fromkeys(f"feature {s.feature_id} ({'flood' if s.is_flood else 'dry'})" for s in shapes)
        )
        more = f" and {len(names) - _NAMED_FEATURES} more" if len(names) > _NAMED_FEATURES else ""
        run.warn(
            f"{scene.reports.vector.title}: the other evidence contradicts "
            f"{', '.join(names[:_NAMED_FEATURES])}{more}. "
            "Check the class and the position; the number is the feature's $id."
        )
