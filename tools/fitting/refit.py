"""Refits the blend's weights, and cross-validates them by flood.

python -m tools.fitting.refit FOLDER...        each holds dem.tif and reference.tif
"""

from __future__ import annotations

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from floodtree.core.methods.default.blend import WEIGHTS

from .lessons import GENERATED, lessons_from, load_lessons, save_lessons
from .training import ABLATIONS, cross_validate, fit_blend, summary
from .views import lopsided_view, view

FOLDS = 5
_LOPSIDED_EVERY = 13


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("floods", nargs="*", type=Path)
    parser.add_argument(
        "--scenes", type=int, default=1200, help="crops and generated floods, each seen four ways"
    )
    parser.add_argument("--examples", type=Path, help="a folder that keeps the examples between runs")
    parser.add_argument(
        "--folds", type=Path, help="a folder for each fold's weights, named for the floods left out"
    )
    parser.add_argument(
        "--ablate", action="store_true", help="score the method without each part, and write nothing"
    )
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()

    sources = [*arguments.floods, *[GENERATED] * (len(arguments.floods) or 1)]
    with ProcessPoolExecutor(arguments.workers) as pool:
        made = pool.map(partial(_lessons, sources, arguments.examples), range(arguments.scenes))
        runs = [run for scene in made for run in scene]
        names = sorted(path.name for path in arguments.floods)
        folds = [names[start::FOLDS] for start in range(min(FOLDS, len(names)))] or [[]]
        if arguments.ablate:
            for label, ablation in ABLATIONS.items():
                print(f"{label:34}{summary(cross_validate(runs, folds, ablation, pool.map)[1])}", flush=True)
            return
        blends, scores = cross_validate(runs, folds, ABLATIONS["The whole method"], pool.map, thorough=True)
    for name in names:
        print(f"{name:16}{summary([score for score in scores if score.flood == name])}")
    print(f"{'all':16}{summary(scores)}")
    fit_blend(runs, scores).save(WEIGHTS)
    if arguments.folds:
        arguments.folds.mkdir(parents=True, exist_ok=True)
        for fold, blend in zip(folds, blends):
            blend.save(arguments.folds / f"{'+'.join(fold)}.npz")


def _lessons(sources: list[Path], kept: Path | None, number: int) -> list:
    if kept and (path := kept / f"{number}.npz").exists():
        return load_lessons(path)
    look = view if number % _LOPSIDED_EVERY else lopsided_view
    runs = lessons_from(sources[number % len(sources)], np.random.default_rng(number), look)
    if kept:
        kept.mkdir(parents=True, exist_ok=True)
        save_lessons(kept / f"{number}.npz", runs)
    return runs


if __name__ == "__main__":
    main()
