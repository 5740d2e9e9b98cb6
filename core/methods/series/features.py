"""What the series' network is told about each cell of a window, date by date. Nothing here has a unit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...support.filters import gather, logit
from ...support.interpolation import stretch
from ...support.options import Options
from ..default.reduction import Window
from .course import Course
from .thresholds import BINS, Bins, belief, likelihoods, lowness_scores
from .usual import Usual

HALO = 16
_MENDINGS = ((5.0, 1.5), (1.5, 0.5))  # the width in cells, and the information that it takes to move half way
_NEIGHBOURS = 2  # the dates on each side whose surprises count
_SETTLED = 0.004  # with no more water than this around it, a cell is dry


@dataclass(frozen=True)
class Described:
    """One date of a window, without its halo."""

    chance: np.ndarray  # by the thresholds alone
    votes: np.ndarray
    cells: np.ndarray  # those that are worth the network's time, flat
    features: dict[str, np.ndarray | float]  # at those cells


@dataclass(frozen=True)
class _Order:
    """Beliefs about the thresholds in a window, each as the chance of water at each of the bins' edges."""

    lowness: np.ndarray
    mended: np.ndarray  # by the looks around each cell
    plain: np.ndarray  # from the lowness and the cell's own looks
    best: np.ndarray  # from the mended lowness and those looks
    looks_alone: list[np.ndarray]  # of the cell, and of the cells around it
    counts: np.ndarray  # of dry and wet looks


@dataclass(frozen=True)
class _Date:
    votes: np.ndarray
    stage: np.ndarray
    chance: np.ndarray
    surprise: np.ndarray  # of the looks: in the cell, and around it


def _tamed(values: np.ndarray) -> np.ndarray:
    return np.arcsinh(values * np.float32(0.5))


def _near(grids: np.ndarray, width: float) -> np.ndarray:
    return gather(grids, width) * np.float32(1 / (2 * np.pi * width**2))


def _curve(bins: Bins, chances: np.ndarray) -> np.ndarray:
    return bins.wet[bins.step(bins.edges)] @ chances


def _read(bins: Bins, curves: list[np.ndarray], stage: np.ndarray, cells: np.ndarray) -> list[np.ndarray]:
    """Each curve's value at the stage, for some cells."""
    position = np.clip(
        (stage - np.float32(bins.low)) * np.float32((BINS - 2) / (bins.high - bins.low)), 0, BINS - 2.001
    )
    edge = position.astype(np.intp)
    share: np.ndarray = position - edge.astype(np.float32)
    lower = edge * curves[0].shape[1] + cells
    upper = lower + curves[0].shape[1]
    return [(1 - share) * curve.take(lower) + share * curve.take(upper) for curve in curves]


def _order(usual: Usual, course: Course, window: Window, valid: np.ndarray) -> _Order:
    stack, bins, stages = usual.stack, course.bins, course.hydrographs.stages
    logs, counts = np.zeros((valid.size, BINS), np.float32), np.zeros((2, *valid.shape), np.float32)
    for date in stack.dates:
        votes = stack.votes(date, window) * valid
        if votes.any():
            rows = bins.row(stretch(stages[date], stack.shape, window), votes).reshape(-1)
            logs += bins.evidence(course.errors[date]).take(rows, axis=0)
            counts[0] -= np.minimum(votes, 0)
            counts[1] += np.maximum(votes, 0)
    likelihood = likelihoods(logs)
    lowness = mended = course.lowness(usual.clues(window), window).reshape(-1)
    plain = chances = belief(below := bins.below(lowness), likelihood)
    for width, firmness in _MENDINGS:
        pull, information = gather(np.reshape(lowness_scores(below, chances), (2, *valid.shape)), width)
        mended = mended + (pull / (information + np.float32(firmness * width))).reshape(-1)
        chances = belief(below := bins.below(mended), likelihood)
    even = (
        bins.below(np.array([-(bins.low + bins.high) / 2])) * 0.3
        + np.linspace(0, 0.7, BINS + 1, dtype="f4")[:, None]
    )
    around = _near(logs.T.reshape(BINS, *valid.shape), 1).reshape(BINS, -1).T
    alone = [_curve(bins, belief(even, each)) for each in (likelihood, likelihoods(2 * around))]
    return _Order(lowness, mended, _curve(bins, plain), _curve(bins, chances), alone, counts)


def describe(usual: Usual, course: Course, options: Options, window: Window) -> Iterator[Described]:
    stack, bins, stages = usual.stack, course.bins, course.hydrographs.stages
    wide, inner = stack.widened(window, HALO)
    valid = ~np.isnan(stack.dem[wide])
    order, numbers = _order(usual, course, wide, valid), np.arange(valid.size).reshape(valid.shape)
    lasting = _lasting(usual, order, wide, valid)
    gap = float(np.median(np.diff(stack.days))) if len(stack.days) > 1 else 1.0

    @lru_cache(maxsize=2 * _NEIGHBOURS + 2)
    def on(date: int) -> _Date:
        votes, stage = stack.votes(date, wide) * valid, stretch(stages[date], stack.shape, wide)
        chance = (
            _read(bins, [order.best], stage.reshape(-1), numbers.reshape(-1))[0].reshape(valid.shape) * valid
        )
        false_wet, false_dry = course.errors[date].tolist()
        surprise = np.maximum(votes, 0) - np.abs(votes) * (false_wet + (1 - false_wet - false_dry) * chance)
        return _Date(votes, stage, chance, np.array([votes, _near(surprise, 1.5)]))

    for date in stack.dates:
        now = on(date)
        water = _near(now.chance, 2.5)
        cells = np.flatnonzero(
            ((water > _SETTLED) | (now.surprise[1] > 0.25) | (lasting["usual"] > -1))[inner]
        )
        at = numbers[inner].reshape(-1)[cells]
        grids = {**lasting, **_from_the_date(now, water)}
        for name, way in (("before", -1), ("after", 1)):
            others = [
                date + way * step for step in range(1, _NEIGHBOURS + 1) if date + way * step in stack.dates
            ]
            found, left = np.zeros((3, len(at)), np.float32), np.ones(len(at), np.float32)
            for other in others:  # the nearest look hides those beyond it
                vote, surprise = on(other).surprise.reshape(2, -1).take(at, axis=1)
                weight = left * np.float32(
                    np.exp((gap - abs(stack.days[other] - stack.days[date])) / gap / 3).clip(0, 1)
                )
                found += weight * np.array([np.maximum(vote, 0), np.maximum(-vote, 0), 4 * surprise])
                left *= 1 - np.abs(vote)
            grids |= {f"{name} {kind}": each for kind, each in zip(("wet", "dry", "surprise"), found)}
        features: dict[str, np.ndarray | float] = {
            name: grid.take(at) if grid.ndim == 2 else grid for name, grid in grids.items()
        }
        features |= _from_the_stage(course, order, date, wide, now.stage.take(at), at)
        features |= _from_the_run(course, options, date)
        yield Described(now.chance[inner], now.votes[inner], cells, features)


def _lasting(usual: Usual, order: _Order, window: Window, valid: np.ndarray) -> dict[str, np.ndarray]:
    lowness, (dry, wet) = order.lowness.reshape(valid.shape) * valid, order.counts
    found = {"usual": _tamed(usual.odds(window)), "dry looks": np.log1p(dry), "wet looks": np.log1p(wet)}
    for width in (1.0, 3.0):
        found[f"lower than {width}"] = _tamed(
            2 * (lowness - _near(lowness, width) / (_near(valid, width) + 1e-6))
        )
    for width in (0.7, 2.5):
        near_dry, near_wet = _near(order.counts, width)
        found[f"wet share {width}"] = logit((near_wet + 0.02) / (near_wet + near_dry + 0.04), 0.01) / 2
    found["looks around"] = np.log(near_dry + near_wet + 0.1)
    return found


def _from_the_date(now: _Date, water: np.ndarray) -> dict[str, np.ndarray]:
    seen = np.abs(now.votes)
    wet = np.maximum(now.votes, 0)
    looks, expected, in_view = _near(np.array([wet, seen * now.chance, seen]), 5)
    return {
        "look": 2 * now.votes,
        "looks 1": 2 * _near(now.votes, 0.8),
        "looks 2": 2 * _near(now.votes, 2),
        "surprise": 4 * now.surprise[1],
        "surprise 5": 3
        * (looks - expected)
        / (expected + np.float32(0.1))
        * (1 / (1 + looks / (expected + np.float32(0.1)))),
        "in view": in_view,
        "in view here": seen,
        "water 1": logit(_near(now.chance, 1), 0.003) / 2,
        "water 2.5": logit(water, 0.003) / 2,
    }


def _from_the_stage(
    course: Course, order: _Order, date: int, window: Window, stage: np.ndarray, at: np.ndarray
) -> dict[str, np.ndarray | float]:
    bins, stages = course.bins, course.hydrographs.stages
    lattices = (
        course.hydrographs.doubt[date],
        stages[: date + 1].max(axis=0),
        stages[max(0, date - 1)],
        stages[min(date + 1, len(stages) - 1)],
    )
    doubt, highest, last, following = (stretch(each, course.shape, window).take(at) for each in lattices)
    chances = dict(
        zip(
            ("best", "plain", "own looks", "near looks"),
            _read(bins, [order.best, order.plain, *order.looks_alone], stage, at),
        )
    )
    reach = doubt + np.float32(bins.softness)
    for name, other in (("lower", stage - reach), ("higher", stage + reach), ("highest yet", highest)):
        chances[name] = _read(bins, [order.best], other, at)[0]
    span = np.float32(bins.high - bins.low)
    return {
        **{name: logit(chance, 0.002) / 2 for name, chance in chances.items()},
        "depth": _tamed(stage + order.lowness.take(at)),
        "mended depth": _tamed(stage + order.mended.take(at)),
        "doubt": np.log(doubt / span + np.float32(0.01)) + np.float32(2.5),
        "risen": 5 * (stage - last) / span,
        "rising": 5 * (following - stage) / span,
        "stage": 3 * stage / span,
    }


def _from_the_run(course: Course, options: Options, date: int) -> dict[str, np.ndarray | float]:
    return {
        "run false wet": 5 * float(np.sqrt(course.errors[date, 0])),
        "run false dry": 4 * float(np.sqrt(course.errors[date, 1])),
        "run span": float(np.log(course.bins.high - course.bins.low)) - 1.5,
        "run dates": float(np.log(min(len(course.errors), 24))) - 2,
        "run pixel": float(np.log(np.clip(options.cells_a_pixel, 1, 25))),
    }
