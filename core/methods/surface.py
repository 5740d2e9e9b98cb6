"""The water surface: an average over level, river-following and freely bending surfaces."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..evidence.votes import Evidence
from ..support.interpolation import sample_at
from ..support.options import WaterSurface
from ..support.threads import chunks, in_parallel
from ..terrain.survey import Terrain, matern
from .propagation import propagate
from .sites import Likelihoods, Sites

# Heights here are in depths of the flood, and lengths in lengths of the DEM.
_NOISES = (0.015, 0.06)
_BENDS = (0.04, 0.12, 0.36)
_LENGTHS = (0.15, 0.6)
_TERMS = 24
_LEVEL_SPREAD = 0.45
# The surface falls by about this share of the river bed's fall.
_FOLLOWS, _FOLLOWS_SPREAD = 0.9, 0.25
_FREE_PRIOR = 0.3
# Neighbouring sites share errors, so the evidence for one candidate over another is overstated.
_EVIDENCE_WEIGHT = 0.6


@dataclass(frozen=True)
class Surface:
    shape: np.ndarray | None  # a lattice of heights; None for level water
    offset: float  # the water stands this far above `shape`, or at this height if level
    spread: np.ndarray  # a lattice: the standard error of the water's height over the ground
    noise: float  # the part of that error that more observations would not remove
    depth: float  # of the flood over the river bed, roughly


@dataclass(frozen=True)
class _Candidate:
    follows_river: bool
    bend: float
    length: float
    noise: float
    prior: float


def wet_weights(evidence: Evidence, sites: Sites) -> np.ndarray:
    """Weights that pick out open water: strong votes among strong votes, with no dry ones between."""
    wet = np.maximum(evidence.votes, 0).astype(np.float64)
    purity = sites.total(wet) / (sites.total(np.abs(evidence.votes)) + 1e-30)
    wet /= max(wet.max(), 1e-30)
    return (wet * (purity**2 * sites.total(wet) / sites.size)[sites.of_cell]) ** 2


def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    counted = weights > 0
    order = np.argsort(values[counted])
    total = np.cumsum(weights[counted][order])
    return float(values[counted][order[np.searchsorted(total, share * total[-1])]])


def fit_surface(
    terrain: Terrain,
    sites: Sites,
    evidence: Evidence,
    heights: np.ndarray,
    weights: np.ndarray,
    hiding: np.ndarray,
    mode: WaterSurface,
) -> Surface:
    """`heights` are the levels at which the cells would flood; `weights` mark open water."""
    bed = sample_at(terrain.floor, terrain.shape, *np.divmod(evidence.cells, terrain.shape[1]))
    datum = np.average(bed, weights=weights)
    above = [heights - datum, heights - datum - _FOLLOWS * (bed - datum)]
    tops = [weighted_quantile(values, weights, 0.9) for values in above]
    depth = float(np.clip(tops[1], 0.5 * terrain.relief, 2 * terrain.relief))
    centres = np.array(tops) / depth + 0.1
    tables = [sites.likelihoods(evidence, v / depth - c, hiding) for v, c in zip(above, centres)]
    fall = np.ptp(terrain.floor) / depth
    candidates = _candidates(mode, fall)
    site_bed = (sites.total(bed) / sites.size - datum) / depth
    knot_bed = (terrain.floor.reshape(-1) - datum) / depth
    bases = {length: _basis(sites.positions, terrain.knots, length) for length in _LENGTHS}

    def solve(part: slice) -> tuple[np.ndarray, ...]:
        group = candidates[part]
        design, noise = _design(group, site_bed, {k: b[0] for k, b in bases.items()}, fall)
        chosen = [tables[c.follows_river] for c in group]
        stacked = (np.array([getattr(t, name) for t in chosen]) for name in vars(chosen[0]))
        log_evidence, mean, covariance = propagate(design, noise, Likelihoods(*stacked))
        design, noise = _design(group, knot_bed, {k: b[1] for k, b in bases.items()}, fall)
        trend = [centres[int(c.follows_river)] + c.follows_river * _FOLLOWS * knot_bed for c in group]
        variance = ((design @ covariance) * design).sum(axis=2) + noise
        return log_evidence, trend + (design @ mean)[..., 0], variance

    solved = in_parallel(solve, chunks(len(candidates), 13))
    log_evidence, means, variances = (np.concatenate(column) for column in zip(*solved))
    share = np.exp(_EVIDENCE_WEIGHT * (log_evidence - log_evidence.max()))
    share *= [c.prior for c in candidates]
    share /= share.sum()
    level_share = share * [c.bend == 0 for c in candidates]
    is_level = level_share.sum() > 0.5
    mean = (level_share / level_share.sum() if is_level else share) @ means
    spread = depth * np.sqrt(share @ (variances + (means - mean) ** 2)).reshape(terrain.floor.shape)
    noise = depth * float(share @ [c.noise for c in candidates])
    surface = (datum + depth * mean).reshape(terrain.floor.shape)
    if is_level:
        return Surface(None, float(surface[0, 0]), spread, noise, depth)
    return Surface(surface, 0.0, spread, noise, depth)


def _candidates(mode: WaterSurface, fall: float) -> list[_Candidate]:
    candidates = []
    if mode != WaterSurface.SLOPING:
        prior = 1 / (1 + fall**2 / 2)  # on a steep valley floor, a lake is rarer than a river
        candidates += [_Candidate(False, 0, _LENGTHS[0], noise, prior) for noise in _NOISES]
    if mode != WaterSurface.LEVEL:
        for follows, bend, length, noise in product((False, True), _BENDS, _LENGTHS, _NOISES):
            prior = (1 if follows else _FREE_PRIOR) * (bend / 0.1) ** -0.4
            prior /= len(_BENDS) * len(_LENGTHS)
            candidates.append(_Candidate(follows, bend, length, noise, prior))
    return candidates


def _basis(sites: np.ndarray, knots: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """The main shapes of a Gaussian process, at the sites and the knots.

    They die away from the sites, so an unobserved surface returns to its trend.
    """
    values, vectors = np.linalg.eigh(matern(sites, sites, length))
    values, vectors = np.maximum(values[-_TERMS:], 1e-9), vectors[:, -_TERMS:]
    return vectors * np.sqrt(values), matern(knots, sites, length) @ vectors / np.sqrt(values)


def _design(
    candidates: list[_Candidate], bed: np.ndarray, bases: dict[float, np.ndarray], fall: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each candidate's terms at some positions, and the variance that the terms leave out."""
    designs, noises = [], []
    for candidate in candidates:
        basis = bases[candidate.length]
        size = candidate.bend * (1 + 0.3 * fall) * np.sqrt(candidate.length / _LENGTHS[-1])
        tilt = candidate.follows_river * _FOLLOWS_SPREAD * bed
        designs.append(np.column_stack([np.full(len(bed), _LEVEL_SPREAD), tilt, size * basis]))
        noises.append(candidate.noise**2 + size**2 * np.maximum(1 - (basis**2).sum(axis=1), 0))
    return np.array(designs), np.array(noises)


def settle_offset(
    surface: Surface, likelihoods: Likelihoods, ground: np.ndarray, spread: float
) -> np.ndarray:
    """The 10%, 50% and 90% points of the water's offset, with the surface's shape held fixed.

    `ground` is a sorted sample of heights over that shape. Every flooded share of it is equally
    likely beforehand, so between the highest water and the lowest dry land seen, the waterline
    splits the undecided ground in half, however steep or flat it is.
    """
    near = surface.offset + spread * np.linspace(-4, 4, 81)
    edges = np.unique(np.append(np.quantile(ground, np.linspace(0, 1, 81)), near))
    middles = (edges[1:] + edges[:-1]) / 2
    area = np.diff(np.searchsorted(ground, edges - 1e-9 * spread)) / len(ground)
    area += 1e-3 * np.diff(edges) / surface.depth
    value = likelihoods.blurred(middles[:, None], np.array([[surface.noise]]))[0]
    log_weight = np.log(value).sum(axis=1) - np.log1p(((middles - surface.offset) / spread / 10) ** 2)
    total = np.append(0, np.cumsum(area * np.exp(log_weight - log_weight.max())))
    return np.interp([0.1, 0.5, 0.9], total / total[-1], edges)
