"""A flood wave run down a landscape by the local-inertial equations (Bates, Horritt and Fewtrell, 2010)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from floodtree.core.support.jit import kernel
from floodtree.core.terrain.drainage import catchments, first_stream, receivers

from ..fitting.floods import Rng, between

_GRAVITY, _FILM = 9.81, 0.01
_CELL, _ROUGHNESS = 50.0, 0.05


@kernel
def _push(ground: np.ndarray, depth: np.ndarray, flow: np.ndarray, apart: int, step: float) -> None:
    """Update the flow from each cell to the one `apart` after it."""
    for a in range(len(ground) - apart):
        b = a + apart
        if depth[a] + depth[b] < _FILM:
            flow[a] = 0
            continue
        here, there = ground[a] + depth[a], ground[b] + depth[b]
        over = max(here, there) - max(ground[a], ground[b])
        if over < _FILM:
            flow[a] = 0
            continue
        # Chézy's friction, as Manning's needs a slow cube root.
        drag = 1 + _GRAVITY * step * _ROUGHNESS**2 * abs(flow[a]) / over**2
        pushed = (flow[a] + _GRAVITY * over * step * (here - there) / _CELL) / drag
        flow[a] = max(min(pushed, depth[a] * _CELL / step / 4), -depth[b] * _CELL / step / 4)


@kernel
def _advance(
    ground: np.ndarray, state: np.ndarray, width: int, supply: np.ndarray, kept: np.ndarray, seconds: float
) -> None:
    depth, across, down = state[0], state[1], state[2]
    steps = int(seconds * np.sqrt(_GRAVITY * (min(depth.max(), 6) + 1)) / (0.6 * _CELL)) + 1
    step = seconds / steps
    for _ in range(steps):
        _push(ground, depth, across, 1, step)
        _push(ground, depth, down, width, step)
        for a in range(width, len(ground)):
            gain = across[a - 1] - across[a] + down[a - width] - down[a] + supply[a]
            depth[a] = kept[a] * (depth[a] + gain * step / _CELL)


def _carved(ground: np.ndarray, receiver: np.ndarray, streams: np.ndarray) -> np.ndarray:
    """The ground with a bed under each stream that never rises, wide enough to pass diagonally."""
    bed, cells = np.append(np.where(streams, ground, np.inf), np.inf), np.flatnonzero(streams)
    for _ in range(sum(ground.shape)):
        np.minimum.at(bed, receiver[cells], bed[cells])
    return np.minimum(ground, ndimage.grey_erosion(bed[:-1].reshape(ground.shape), 2))


def simulate(ground: np.ndarray, discharge: np.ndarray, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """The ground with its river beds, and the depth after each of `discharge`, whose peak is 1."""
    share, deep = between(rng, 0.05, 0.4), between(rng, 1, 3)
    receiver = receivers(ground)
    area = catchments(receiver, np.ones(ground.size)).reshape(ground.shape)
    streams = area > area.max() * between(rng, 0.03, 0.25)
    ground = _carved(ground, receiver, streams)
    above = ground - ground.flat[first_stream(receiver, streams.reshape(-1))].reshape(ground.shape)
    side, fall = np.sqrt(ground.size) * _CELL, np.ptp(np.quantile(ground[streams], [0.1, 0.9]))
    metres = min(deep / max(np.quantile(above[above > 0], share), 1e-9), 4e-3 * side / fall)
    speed = (deep / 2) ** 0.5 * max(metres * fall / side, 2e-4) ** 0.5 / _ROUGHNESS
    heads = (
        streams.reshape(-1)
        & (np.bincount(receiver[streams.reshape(-1)], minlength=ground.size + 1) == 0)[:-1]
    )
    supply = (heads * rng.random(ground.size) ** 2).reshape(ground.shape)
    supply = supply / supply.sum() + rng.uniform(0, 0.5) * streams / streams.sum()
    supply = np.pad(supply, 1).reshape(-1) * speed * deep * share * side / _CELL / 2
    # Water leaves over the lower edges; the others are walls.
    rim = np.pad(np.zeros(ground.shape, bool), 1, constant_values=True)
    outlet = np.pad(ground - above, 1, "edge") <= np.quantile(ground[streams], 0.5)
    floor = np.pad(ground * metres, 1, "edge") + np.where(outlet, -0.1, 1e3) * rim
    state, kept, depths = np.zeros((3, floor.size)), 1.0 * ~rim.reshape(-1), []
    seconds = min(side / speed * between(rng, 2, 6), 3e4) / len(discharge)
    for now in (*np.full(len(discharge) // 3, discharge[0]), *discharge):
        _advance(floor.reshape(-1), state, floor.shape[1], supply * now, kept, seconds)
        depths.append(state[0].reshape(floor.shape)[1:-1, 1:-1] - 5 * _FILM)
    return ground, (np.array(depths[-len(discharge) :]) / metres).astype(np.float32)
