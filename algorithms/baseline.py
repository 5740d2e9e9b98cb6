"""Baseline Flood Classify."""

from __future__ import annotations

from typing import Any

from ..core.support.options import Baseline
from . import parameters as p
from .base import FloodTreeAlgorithm
from .flood_maps import flood_output
from .layers import styles
from .runtime.run import Run
from .runtime.scene import Scene

_METHODS = ("LP-Structure-MLC", "LP-Structure-GBM", "EM-i.i.d.")


class BaselineClassify(FloodTreeAlgorithm):
    ID = "baseline"
    TITLE = "Baseline Flood Classify"
    HELP = (
        "The three methods that the paper compares itself with. For a map to act on, use "
        "Limited-Observation Flood Classify.",
        "<b>LP-Structure-MLC</b> classifies the observed cells by maximum likelihood, and "
        "propagates their labels along the split tree.",
        "<b>LP-Structure-GBM</b> does the same after gradient boosting. It needs scikit-learn, "
        "which <i>Install Speed-up (numba)</i> can add.",
        "<b>EM-i.i.d.</b> takes cells to be independent, with height as one more feature.",
    )

    def definitions(self) -> list[Any]:
        return [
            *p.imagery_inputs(model_allowed=False),
            p.choice(
                "METHOD",
                "Method",
                "Label propagation after one of two classifiers, or EM with independent cells.",
                _METHODS,
            ),
            *p.advanced(p.tree(), *p.working_grid(), p.connectivity(), p.seed()),
            flood_output(),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        method = run.value("Enum", "METHOD")
        scene = Scene(run)
        scene.open_imagery(needs_training=True)
        scene.options["seed"] = run.value("Int", "SEED")
        scene.load(whole_tree=True, needs_scipy=method == Baseline.PROPAGATED_BOOSTING)
        scene.compute("Classifying", job="baseline", baseline=method)
        style = styles.flood(f"Flood map, {_METHODS[method]}")
        run.outputs.raster("OUTPUT", scene.grid, "flood", style, run.stage("Writing the map", 80, 98))
        return {}
