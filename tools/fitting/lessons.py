"""Runs the method on a view of a known flood, and keeps some cells as examples for the blend."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from floodtree.core.methods.default.detail import HALO, height_term, look_terms
from floodtree.core.methods.default.features import table
from floodtree.core.methods.default.reduction import Reduced, Tile, assemble, factor_for, reduce_tile
from floodtree.core.methods.default.sightings import Sightings
from floodtree.core.methods.default.sources import as_shares, as_votes
from floodtree.core.methods.default.study import study
from floodtree.core.support.options import Options
from floodtree.core.terrain.lowness import Terrain, survey

from .floods import Flood, Rng, between, generate, read_flood, varied
from .views import View, view

GENERATED = Path("generated")
_VIEWS, _CELLS = 4, 500


@dataclass(frozen=True)
class Examples:
    flood: str
    names: list[str]
    features: np.ndarray  # (cells, features)
    terms: np.ndarray  # (cells, terms)
    wet: np.ndarray
    hidden: np.ndarray  # true for the cells that are a fair draw from the unseen ground


def reduce_view(flood: Flood, view: View, factor: int) -> tuple[Reduced, np.ndarray]:
    votes = as_shares(as_votes(np.nan_to_num(view.mask, nan=0.5)))
    whole = (slice(0, None), slice(0, None))
    return assemble(
        votes.shape, factor, [(whole, reduce_tile(Tile(flood.dem, votes, view.hints), factor))]
    ), votes


def examples(
    name: str, flood: Flood, view: View, factor: int, count: int, rng: Rng, terrains: dict[int, Terrain]
) -> Examples:
    """`count` unseen cells, and half as many in view. `terrains` keeps the flood's survey by factor."""
    reduced, votes = reduce_view(flood, view, factor)
    if factor not in terrains:
        terrains[factor] = survey(reduced.heights, 1.0)
    reported = np.flatnonzero((view.reports >= 0) & ~np.isnan(flood.dem))
    reports = Sightings(
        reduced.block_of(reported),
        flood.dem.flat[reported],
        view.reports.flat[reported] == 1,
        np.ones(len(reported)),
    )
    found = study(reduced, terrains[factor], reports, Options())
    unseen = np.isnan(view.mask)
    pools = [np.flatnonzero(flood.known & where) for where in (unseen & (view.reports < 0), ~unseen)]
    drawn = [rng.choice(pool, size if len(pool) else 0) for pool, size in zip(pools, (count, count // 2))]
    cells = np.concatenate(drawn)
    blocks, panel = reduced.block_of(cells), found.panel
    hinted = sum(
        weight * scale(hint.flat[cells])
        for weight, scale, hint in zip(panel.hint_weights, found.hint_scales, view.hints)
    )
    terms = [
        np.ones(len(cells)),
        height_term(panel.level[blocks] - flood.dem.flat[cells], panel.blur[blocks]),
        hinted + np.zeros(len(cells)),
    ]
    terms += [term.flat[cells] for term in look_terms(np.pad(votes, HALO))]
    features = table(found.features, blocks, len(cells)).T
    return Examples(
        name,
        list(found.features),
        features.astype(np.float16),
        np.transpose(terms).astype(np.float16),
        flood.wet.flat[cells],
        np.arange(len(cells)) < len(drawn[0]),
    )


def lessons_from(source: Path, rng: Rng, look: Callable[[Flood, Rng], View] = view) -> list[Examples]:
    """A generated flood or a part of a real one, reduced by some factor and seen in several ways."""
    flood = generate(rng) if source == GENERATED else varied(read_flood(source), rng)
    factor = factor_for(flood.dem.shape, round(between(rng, 8000, 70_000)))
    terrains: dict[int, Terrain] = {}
    views = [look(flood, rng) for _ in range(_VIEWS)]
    views = [each for each in views if np.isfinite(each.mask).any() or (each.reports >= 0).any()]
    return [examples(source.name, flood, each, factor, _CELLS, rng, terrains) for each in views]


def save_lessons(path: Path, runs: list[Examples]) -> None:
    np.savez(
        path, **{f"{name} {k}": value for k, run in enumerate(runs) for name, value in vars(run).items()}
    )


def load_lessons(path: Path) -> list[Examples]:
    names = [field.name for field in fields(Examples)]
    with np.load(path) as stored:
        runs = [[stored[f"{name} {k}"] for name in names] for k in range(len(stored.files) // len(names))]
    return [Examples(str(flood), labels.tolist(), *arrays) for flood, labels, *arrays in runs]
