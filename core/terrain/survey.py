"""What the water-surface model needs to know about the DEM as a whole."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.blocks import block_of, spread_cells
from ..support.errors import FloodTreeError
from ..support.interpolation import sample_at
from ..support.threads import in_parallel

_BLOCKS = 1500
_KNOTS_ALONG = 32
_SAMPLE = 60_000
# A ring's lowest point is river only if it is at most this much steeper than the gentle ones.
_STEEPEST_RIVER = 2.5


@dataclass(frozen=True)
class Terrain:
    """Positions are in lengths of the DEM, so that nothing depends on its cell size."""

    shape: tuple[int, ...]
    cell: np.ndarray  # height and width of a cell
    relief: float  # from the lowest ground to the median: the scale for heights
    floor: np.ndarray  # a lattice: the height of the main river's bed nearest to each knot
    outlet: np.ndarray  # the lowest cells of an even sample

    def positions(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.column_stack([rows, columns]) * self.cell

    @property
    def knots(self) -> np.ndarray:
        return _knots(self.shape, self.floor.shape) * self.cell


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.sqrt(sum((first[:, k, None] - second[:, k]) ** 2 for k in (0, 1)))


def matern(first: np.ndarray, second: np.ndarray, length: float) -> np.ndarray:
    """The Matérn 3/2 correlation between two sets of positions."""
    scaled = distances(first, second) * (np.sqrt(3) / length)
    return (1 + scaled) * np.exp(-scaled)


def height_sample(dem: np.ndarray, datum: np.ndarray | None = None) -> np.ndarray:
    """Sorted heights of evenly spread cells, over a lattice `datum` if there is one."""
    rows, columns = spread_cells(dem.shape, _SAMPLE)
    if np.isfinite(dem[rows, columns]).sum() < 100:
        rows, columns = np.nonzero(np.isfinite(dem))
    sample = dem[rows, columns]
    if datum is not None:
        sample -= sample_at(datum, dem.shape, rows, columns)
    return np.sort(sample[np.isfinite(sample)]).astype(np.float64)


def require_relief(dem: np.ndarray) -> tuple[float, float]:
    """The lowest and highest height, of a DEM that has more than one."""
    low, high = in_parallel(lambda pick: float(pick(dem, None)), (np.fmin.reduce, np.fmax.reduce))
    if np.isnan(low):
        raise FloodTreeError("Every cell of the DEM is nodata. Choose a DEM with heights.", "dem")
    if low == high:
        raise FloodTreeError(
            f"The DEM is all flat (every cell is {low:g}), so it cannot say where water goes. "
            "Choose a DEM with real heights.",
            "dem",
        )
    return low, high


def survey(dem: np.ndarray, cell_aspect: float) -> Terrain:
    """`cell_aspect` is a cell's width on the ground over its height."""
    low, high = require_relief(dem)
    sample = height_sample(dem)
    bottom, middle, top = np.quantile(sample, [0.01, 0.5, 0.9])
    relief = max(middle - bottom, 0.1 * (top - bottom)) or high - low
    cells = np.ravel_multi_index(spread_cells(dem.shape, _SAMPLE), dem.shape)
    sampled = dem.reshape(-1)[cells]
    valid_share = max(np.isfinite(sampled).mean(), 0.05)
    side = max(1.0, np.sqrt(dem.size * valid_share / _BLOCKS))
    centres, heights = _block_minima(dem, side)
    cell = np.array([1, cell_aspect]) / np.sqrt(cell_aspect)
    spread = np.cov((centres * cell).T, bias=True)
    length = max(np.sqrt(12 * np.linalg.eigvalsh(spread)[-1]), side)
    cell /= length
    counts = tuple(int(np.clip(round(n), 2, 64)) for n in dem.shape * cell * _KNOTS_ALONG)
    river, bed = _river(centres * cell, heights, 1.21 * side / length)
    weights = (distances(_knots(dem.shape, counts) * cell, river) ** 2 + 0.05**2) ** -2
    floor = weights @ bed / weights.sum(axis=1)
    return Terrain(dem.shape, cell, float(relief), floor.reshape(counts), cells[sampled == sample[0]])


def _knots(shape: tuple[int, ...], counts: tuple[int, ...]) -> np.ndarray:
    axes = [np.linspace(0, cells - 1, count) for cells, count in zip(shape, counts)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def _block_minima(dem: np.ndarray, side: float) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (
        np.flatnonzero(np.diff(block_of(length, side), prepend=-1, append=-1)) for length in dem.shape
    )
    strips = in_parallel(lambda span: np.fmin.reduce(dem[span[0] : span[1]]), zip(rows, rows[1:]))
    minima = np.fmin.reduceat(np.array(strips), columns[:-1], axis=1)
    down, across = np.nonzero(np.isfinite(minima))
    centres = np.column_stack([rows[down] + rows[down + 1], columns[across] + columns[across + 1]])
    return (centres - 1) / 2, minima[down, across].astype(np.float64)


def _river(at: np.ndarray, heights: np.ndarray, ring_width: float) -> tuple[np.ndarray, np.ndarray]:
    """Points along the main river, and its smoothed bed there.

    A river crosses every ring around the DEM's lowest point, and is the lowest ground in each.
    Beyond its end the rings hold only hills, which are told by their steepness.
    """
    outlet = at[heights == heights.min()].mean(axis=0, keepdims=True)
    ring = (distances(at, outlet)[:, 0] / ring_width + 1e-6).astype(int)
    lowest = np.full(ring.max() + 1, np.inf)
    np.minimum.at(lowest, ring, heights)
    found = heights == lowest[ring]
    drop = (heights[found, None] - heights) / (distances(at[found], at) + 0.1)
    steepness = drop.max(axis=1)
    found[found] = steepness <= _STEEPEST_RIVER * np.quantile(steepness, 0.35)
    river, bed = at[found], heights[found]
    if np.ptp(bed) == 0:
        return river, bed
    kernel = matern(river, river, 0.4) + 4 * matern(river, river, 2)
    smooth = kernel @ np.linalg.solve(kernel + 0.1 * np.eye(len(bed)), bed - bed.mean())
    return river, bed.mean() + smooth
