"""Times every stage, and measures peak memory, on generated terrain. See docs/performance.md."""

from __future__ import annotations

import argparse
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import higra
import numpy as np
from osgeo import gdal

from floodtree.core.tree.nodes import expand
from floodtree.core.tree.split_tree import build_tree

from .big_scene import write_scene
from .headless import run_in_qgis
from .measuring import Measured, cancel_delay, measure

PAPER = (2757, 3853)
LEVEL = {"WATER_SURFACE": 1}


def best_of(count: int, work: Callable[[], Any]) -> float:
    times = []
    for _ in range(count):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.sort, self.idle = folder, math.nan, 0.0
        self.output = {"OUTPUT": str(folder / "flood.tif")}

    def classify(self, title: str, parameters: dict[str, Any], cells: int, repeats: int = 3) -> Measured:
        runs = [measure("classify", {**parameters, **self.output}) for _ in range(repeats)]
        best, growth = min(runs, key=lambda run: run.seconds), max(run.growth for run in runs)
        stages = " + ".join(f"{seconds:.2f}" for seconds in best.stages)
        self.row(
            title,
            best.seconds,
            f"{stages:24}{(growth - self.idle) / cells:6.1f} B/cell {growth / 1e9:6.2f} GB",
        )
        return best

    def row(self, title: str, seconds: float, more: str = "") -> None:
        print(f"{title:42}{seconds:7.2f} s {seconds / self.sort:6.2f} sorts   {more}", flush=True)

    def small(self) -> None:
        scene = {**write_scene(self.folder / "small", (600, 800)), **self.output}
        os.environ["NUMBA_CACHE_DIR"] = str(self.folder / "kernels")
        print(f"First run ever, compiling: {measure('classify', scene).seconds:.1f} s")
        runs = [measure("classify", scene) for _ in range(3)]
        print(f"Small scene, 600 by 800: {min(run.seconds for run in runs):.2f} s")
        tiny = {**scene, "CELL_SIZE": 4}
        self.idle = min(measure("classify", tiny).growth for _ in range(2))
        print(f"Idle child: {self.idle / 1e6:.0f} MB. Stages are reading + computing + writing.")

    def trees(self, kind: str, path: str, with_peer: bool) -> None:
        dem = gdal.Open(path).ReadAsArray()
        if dem.dtype.kind == "f":
            self.sort = best_of(3, lambda: np.argsort(dem, axis=None, kind="stable"))
            self.row("One sort", self.sort)
        heights = dem.astype(np.float32)
        self.row(f"Tree, {kind}", best_of(4, lambda: build_tree(heights)))
        self.row(f"Tree with every node, {kind}", best_of(3, lambda: expand(build_tree(heights), heights)))
        if with_peer:
            graph = higra.get_8_adjacency_implicit_graph(dem.shape)
            self.row(f"higra, {kind}", best_of(1, lambda: higra.component_tree_min_tree(graph, dem)))

    def paper_size(self, with_peer: bool) -> None:
        cells, tree = math.prod(PAPER), str(self.folder / "tree.ftree")
        for kind in ("float", "integer"):
            scene = write_scene(self.folder / kind, PAPER, integer=kind == "integer")
            self.trees(kind, scene["DEM"], with_peer)
            self.classify(f"Classify, level, {kind}", {**scene, **LEVEL}, cells)
            self.classify(f"Classify, automatic, {kind}", scene, cells)
            self.row(
                f"Build Split Tree, {kind}",
                measure("buildsplittree", {"DEM": scene["DEM"], "OUTPUT": tree}).seconds,
            )
            self.classify(f"Classify, level, saved tree, {kind}", {**scene, **LEVEL, "TREE": tree}, cells)
            published = {**scene, "METHOD": 1, "MAX_ITERATIONS": 20, "TOLERANCE": 0}
            self.classify(f"Published, 20 iterations, {kind}", published, cells, 2)
            rasters = {
                name: str(self.folder / f"{name}.tif") for name in ("PROBABILITY", "DEPTH", "UNDETERMINED")
            }
            self.classify(f"Automatic, four rasters, {kind}", {**scene, **rasters}, cells, 2)
        scene = write_scene(self.folder / "whole", PAPER, whole=True)
        self.classify("Every cell observed, level", {**scene, **LEVEL}, cells, 2)

    def scaled(self, millions: float) -> tuple[float, float]:
        factor = math.sqrt(millions * 1e6 / math.prod(PAPER))
        shape = (round(PAPER[0] * factor), round(PAPER[1] * factor))
        scene, repeats = write_scene(self.folder / "scaled", shape), 3 if millions < 20 else 1
        level = self.classify(f"{millions:g} million, level", {**scene, **LEVEL}, math.prod(shape), repeats)
        automatic = self.classify(f"{millions:g} million, automatic", scene, math.prod(shape), repeats)
        if 20 < millions < 200:
            moments = np.array([0.02, 0.1, 0.5, 0.85, 0.97]) * automatic.seconds
            delay = max(cancel_delay("classify", {**scene, **self.output}, moment) for moment in moments)
            print(f"Slowest of {len(moments)} cancels: {delay:.2f} s")
        shutil.rmtree(self.folder / "scaled")
        return level.seconds, automatic.seconds


def plot(millions: list[float], seconds: list[tuple[float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="tight")
    axes = figure.subplots()
    for title, times in zip(("Level water", "Automatic"), zip(*seconds)):
        axes.loglog(millions, times, "o-", label=title)
    axes.set(xlabel="Million cells", ylabel="Seconds, GeoTIFF to GeoTIFF")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--millions", type=float, nargs="*", default=[1, 10.6, 106], help="sizes to scale over"
    )
    parser.add_argument("--skip", nargs="*", default=[], choices=["higra", "paper"])
    parser.add_argument("--plot", type=Path, help="save a plot of time against size")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        bench.small()
        if "paper" not in arguments.skip:
            bench.paper_size("higra" not in arguments.skip)
        seconds = [bench.scaled(millions) for millions in arguments.millions]
    if arguments.plot:
        plot(arguments.millions, seconds, arguments.plot)


if __name__ == "__main__":
    run_in_qgis(main)
