"""Times every stage, and measures peak memory, on generated terrain. See docs/performance.md."""

from __future__ import annotations

import argparse
import math
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from floodtree.core.tree.nodes import expand
from floodtree.core.tree.split_tree import build_tree

from . import other_tools
from .big_scene import write_scene
from .headless import run_in_qgis
from .measuring import Measured, best_of, cancel_delay, measure
from .series.timing import time_series

PAPER = (2757, 3853)
CELLS = math.prod(PAPER)
ROWS = (
    "sample",
    "default",
    "nonumba",
    "outputs",
    "observed",
    "integer",
    "published",
    "trees",
    "peers",
    "series",
)
TILE, TILED_FROM = 8192, 1000  # from so many million cells, the inputs are VRTs of tiles


class Bench:
    """Each of ROWS is a method."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.output = folder, {"OUTPUT": str(folder / "flood.tif")}
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a user's child starts from cached bytecode
        self.scene = write_scene(folder / "paper", PAPER)
        self.dem = gdal.Open(self.scene["DEM"]).ReadAsArray()
        self.sort = best_of(3, lambda: np.argsort(self.dem, axis=None, kind="stable"))
        self.row("One sort", self.sort)
        tiny = {**write_scene(folder / "tiny", (150, 200)), **self.output}
        self.idle = min(measure("classify", tiny).growth for _ in range(2))
        print(
            f"A tiny job takes {self.idle / 1e6:.0f} MB, left out of B/cell. Stages: read + compute + write."
        )

    def row(self, title: str, seconds: float, more: str = "") -> None:
        print(f"{title:44}{seconds:7.2f} s {seconds / self.sort:6.2f} sorts   {more}", flush=True)

    def classify(
        self, title: str, parameters: dict[str, Any], cells: int = CELLS, repeats: int = 3
    ) -> Measured:
        runs = [measure("classify", {**parameters, **self.output}) for _ in range(repeats)]
        best, most = min(runs, key=lambda run: run.seconds), max(runs, key=lambda run: run.growth)
        stages = " + ".join(f"{seconds:.2f}" for seconds in best.stages)
        per_cell = f"{(most.growth - self.idle) / cells:6.1f} B/cell" if cells > 5e6 else ""
        memory = f"{per_cell:13} {most.growth / 1e9:5.2f} GB"
        self.row(title, best.seconds, f"{stages:24}{memory} ({most.private / 1e9:.2f} without mapped files)")
        return best

    @contextmanager
    def without_numba(self) -> Iterator[None]:
        """As in most QGIS builds. The child searches QGIS's path."""
        (self.folder / "lacking").mkdir(exist_ok=True)
        (self.folder / "lacking" / "numba.py").write_text("raise ImportError")
        sys.path.insert(0, str(self.folder / "lacking"))
        try:
            yield
        finally:
            sys.path.remove(str(self.folder / "lacking"))

    def sample(self) -> None:
        import processing

        names = ("DEM", "IMAGERY", "TRAINING", "REFERENCE")
        files = {
            name: str(self.folder / f"{name}.{'gpkg' if name == 'TRAINING' else 'tif'}") for name in names
        }
        with self.without_numba():
            processing.run("floodtree:sample", files)
            self.classify("The sample, without numba", {name: files[name] for name in names[:3]}, 600**2)

    def default(self) -> None:
        self.classify("Default method", self.scene)
        self.classify("Default method, level water", {**self.scene, "WATER_SURFACE": 1})

    def nonumba(self) -> None:
        measure("classify", {**self.scene, **self.output})
        usual = gdal.Open(self.output["OUTPUT"]).ReadAsArray()
        with self.without_numba():
            self.classify("Default method, without numba", self.scene, repeats=2)
        print(f"  {np.count_nonzero(gdal.Open(self.output['OUTPUT']).ReadAsArray() != usual)} cells differ")

    def outputs(self) -> None:
        rasters = {
            name: str(self.folder / f"{name}.tif") for name in ("PROBABILITY", "DEPTH", "UNDETERMINED")
        }
        self.classify("Four rasters", {**self.scene, **rasters}, repeats=2)
        self.classify(
            "Map and polygons", {**self.scene, "EXTENT": str(self.folder / "extent.gpkg")}, repeats=2
        )
        self.classify("Map and report", {**self.scene, "REPORT": str(self.folder / "report.html")}, repeats=2)

    def observed(self) -> None:
        self.classify(
            "Every cell observed in four bands",
            write_scene(self.folder / "whole", PAPER, whole=True),
            repeats=2,
        )

    def integer(self) -> None:
        self.classify("DEM in whole metres", write_scene(self.folder / "integer", PAPER, integer=True))

    def published(self) -> None:
        settings = {"METHOD": 1, "MAX_ITERATIONS": 20, "TOLERANCE": 0}
        self.classify("Published, 20 iterations", {**self.scene, **settings}, repeats=2)

    def trees(self) -> None:
        self.row("Tree", best_of(4, lambda: build_tree(self.dem)))
        self.row("Tree with every node", best_of(3, lambda: expand(build_tree(self.dem), self.dem)))
        files = {"DEM": self.scene["DEM"], "OUTPUT": str(self.folder / "tree.ftree")}
        self.row("Build Split Tree", min(measure("buildsplittree", files).seconds for _ in range(2)))

    def peers(self) -> None:
        self.row("higra: min-tree", other_tools.higra_tree(self.dem))
        self.row("pyflwdir: height above drainage", other_tools.height_above_drainage(self.dem))
        self.row(
            "scikit-learn: forest on height and place", other_tools.forest(self.dem, self.scene["IMAGERY"])
        )

    def series(self) -> None:
        time_series(self.folder, self.row)

    def scaled(self, millions: float, cancels: int) -> float:
        factor = math.sqrt(millions * 1e6 / CELLS)
        shape = (int(PAPER[0] * factor), int(PAPER[1] * factor))
        is_tiled = millions >= TILED_FROM
        scene = write_scene(self.folder / "scaled", shape, tile=TILE * is_tiled)
        title = f"{millions:g} million cells{', a VRT of tiles' * is_tiled}"
        run = self.classify(title, scene, math.prod(shape), 3 if millions < 20 else 1)
        print(f"  Progress: longest pause {run.stall:.1f} s, at most {run.drift:.0%} off the clock")
        if cancels and 20 < millions < 200:
            moments = np.linspace(0.02, 0.9, cancels) * run.seconds
            delay = max(cancel_delay("classify", {**scene, **self.output}, moment) for moment in moments)
            print(f"  Slowest of {cancels} cancels: {delay:.2f} s")
        shutil.rmtree(self.folder / "scaled")
        return run.seconds


def plot(seconds: dict[float, float], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="tight")
    axes = figure.subplots()
    axes.loglog(*zip(*sorted(seconds.items())), "o-")
    axes.set(xlabel="Million cells", ylabel="Seconds, GeoTIFF to GeoTIFF")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3, which="both")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rows",
        nargs="*",
        default=ROWS,
        choices=ROWS,
        help="on 10.6 million cells, but for the sample and the series",
    )
    parser.add_argument(
        "--millions", type=float, nargs="*", default=[1, 10.6, 106], help="sizes to scale over, up to 2000"
    )
    parser.add_argument("--cancels", type=int, default=5, help="how many to time, at sizes from 20 to 200")
    parser.add_argument("--plot", type=Path, help="save a plot of time against size")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for row in arguments.rows:
            getattr(bench, row)()
        seconds = {millions: bench.scaled(millions, arguments.cancels) for millions in arguments.millions}
    if arguments.plot:
        plot(seconds, arguments.plot)


if __name__ == "__main__":
    run_in_qgis(main)
