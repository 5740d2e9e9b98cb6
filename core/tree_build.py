"""Builds the branches of a split tree without sorting the cells.

Each cell runs downhill to a pit of its tile. Basins can only meet at saddles and tile edges, so
those passes alone are sorted and joined by union-find.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .jit import kernel
from .sorting import argsort
from .threads import chunks, in_parallel

Window = tuple[slice, slice]

TILE = 384
# In scan order: among equal heights the first four count as lower than the centre.
_NEIGHBOURS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


def _saddle_table(connectivity: int) -> np.ndarray:
    """For each bit set of lower neighbours: one from each separate group, if there are several."""

    def touch(a: tuple[int, int], b: tuple[int, int]) -> bool:
        rows, columns = abs(a[0] - b[0]), abs(a[1] - b[1])
        return (max(rows, columns) if connectivity == 8 else rows + columns) == 1

    beside = [[k for k in range(8) if touch(a, _NEIGHBOURS[k])] for a in _NEIGHBOURS]
    table = np.zeros(256, np.uint8)
    for lower in range(256):
        unvisited, leaders = {k for k in range(8) if lower >> k & 1}, []
        for leader in range(8):
            if leader in unvisited and touch((0, 0), _NEIGHBOURS[leader]):
                leaders.append(leader)
                group = {leader}
                while group:
                    unvisited -= group
                    group = {k for member in group for k in beside[member]} & unvisited
        table[lower] = sum(1 << k for k in leaders) if len(leaders) > 1 else 0
    return table


def build_branches(
    read: Callable[[Window], np.ndarray], shape: tuple[int, ...], connectivity: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arrays of a SplitTree, for the float32 heights that `read` gives window by window."""
    table = _saddle_table(connectivity)
    basin = np.empty(shape, np.int32)
    windows = [(r, c) for r in chunks(shape[0], TILE) for c in chunks(shape[1], TILE)]

    def drain(window: Window) -> list[np.ndarray]:
        heights = read(window)
        padded = np.full((heights.shape[0] + 2, heights.shape[1] + 2), np.inf, np.float32)
        np.fmin(heights, np.float32(np.inf), out=padded[1:-1, 1:-1])  # NaN becomes a wall
        downhill, lower = _look_around(padded, connectivity == 8)
        label, *found = _drain_tile(padded, downhill, lower, table)
        basin[window] = label.reshape(padded.shape)[1:-1, 1:-1]
        return [array.copy() for array in found]

    tiles = in_parallel(drain, windows)
    offsets = np.cumsum([0] + [len(tile[0]) for tile in tiles])
    for tile, offset in zip(tiles, offsets):
        tile[1] += offset
    offset_of_tile = offsets[:-1].reshape(-(-shape[0] // TILE), -1)
    seams = _seam_passes(read, basin, offset_of_tile, connectivity)
    pit_height = np.concatenate([tile[0] for tile in tiles])
    ends = np.concatenate([tile[1] for tile in tiles] + [seam[0] for seam in seams])
    pass_height = np.concatenate([tile[2] for tile in tiles] + [seam[1] for seam in seams])
    del tiles, seams
    order = argsort(pass_height)
    ends, pass_height = ends.view(np.int64)[:, 0][order], pass_height[order]
    del order
    alias, child, height = _join(pit_height, ends.view(np.int32).reshape(-1, 2), pass_height)
    del ends, pass_height
    branch_of_pit, count = _drop_aliases(alias, child, height)

    def relabel(index: int) -> None:
        lookup = np.append(branch_of_pit[offsets[index] : offsets[index + 1]], np.int32(-1))
        basin[windows[index]] = lookup.take(basin[windows[index]])

    in_parallel(relabel, range(len(windows)))
    return basin, child[:count], height[:count]


def _seam_passes(
    read: Callable[[Window], np.ndarray], basin: np.ndarray, offsets: np.ndarray, connectivity: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The pairs of basins that touch across tile edges, with the heights at which they do."""
    rows, columns = basin.shape
    windows = [(slice(r - 1, r + 1), slice(0, columns)) for r in range(TILE, rows, TILE)]
    across_rows = len(windows)
    windows += [(slice(0, rows), slice(c - 1, c + 1)) for c in range(TILE, columns, TILE)]
    pairings = [(slice(None), slice(None))]
    if connectivity == 8:
        pairings += [(slice(1, None), slice(-1)), (slice(-1), slice(1, None))]
    passes = []
    for index, window in enumerate(windows):
        tile_rows, tile_columns = (np.arange(side.start, side.stop) // TILE for side in window)
        pits = (basin[window] + offsets[np.ix_(tile_rows, tile_columns)]).astype(np.int32)
        heights = read(window)
        if index >= across_rows:
            pits, heights = pits.T, heights.T
        for near, far in pairings:
            height = np.maximum(heights[0, near], heights[1, far])
            valid = np.isfinite(height)
            passes.append((np.column_stack([pits[0, near], pits[1, far]])[valid], height[valid]))
    return passes


@kernel
def _look_around(padded: np.ndarray, diagonal: bool) -> tuple[np.ndarray, np.ndarray]:
    """Per cell: the step to its lowest neighbour (0 in a pit), and a bit for each lower one."""
    width = padded.shape[1]
    flat = padded.reshape(-1)
    span = len(flat) - 2 * width - 2
    downhill, lower = np.zeros(len(flat), np.int32), np.zeros(len(flat), np.int32)
    centre, steps, bits = flat[width + 1 :], downhill[width + 1 :], lower[width + 1 :]
    lowest = centre.copy()
    # One neighbour at a time, over the whole tile: these loops compile to vector instructions.
    for k in (3, 2, 1, 0, 4, 5, 6, 7):
        down, right = _NEIGHBOURS[k]
        step, bit = np.int32(down * width + right), np.int32(1 << k)
        other = flat[width + 1 + step :]
        earlier, passable = k < 4, diagonal or down == 0 or right == 0
        for i in range(span):
            is_lower = (other[i] < centre[i]) | (earlier & (other[i] == centre[i]))
            bits[i] |= bit if is_lower else np.int32(0)
            is_lowest = passable & ((other[i] < lowest[i]) | (earlier & (other[i] == lowest[i])))
            lowest[i] = other[i] if is_lowest else lowest[i]
            steps[i] = step if is_lowest else steps[i]
    return downhill, lower


@kernel
def _drain_tile(
    padded: np.ndarray, downhill: np.ndarray, lower: np.ndarray, saddle_table: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's pit, the pits' heights, and the ends and heights of the passes between them."""
    width = padded.shape[1]
    flat = padded.reshape(-1)
    label = np.empty(len(flat), np.int32)
    pit_height = np.empty(len(flat), np.float32)
    saddles = np.empty(len(flat), np.int32)
    pits = saddle_count = 0
    for cell in range(len(flat)):
        valid = flat[cell] < np.inf
        is_pit = valid & (downhill[cell] == 0)
        label[cell] = pits if is_pit else -1
        pit_height[pits] = flat[cell]
        pits += is_pit
        downhill[cell] = cell + (downhill[cell] if valid else 0)
        saddles[saddle_count] = cell
        saddle_count += valid & (saddle_table[lower[cell]] != 0)
    moving = True
    while moving:  # pointer jumping has no branch to mispredict
        moving = False
        for cell in range(len(flat)):
            further = downhill[np.uint32(downhill[np.uint32(downhill[cell])])]
            moving |= further != downhill[cell]
            downhill[cell] = further
    for cell in range(len(flat)):
        label[cell] = label[np.uint32(downhill[cell])]

    ends = np.empty((4 * saddle_count + 1, 2), np.int32)
    pass_height = np.empty(len(ends), np.float32)
    passes = 0
    for cell in saddles[:saddle_count]:
        leaders, previous = saddle_table[lower[cell]], label[cell]
        for k in range(8):
            other = label[cell + _NEIGHBOURS[k][0] * width + _NEIGHBOURS[k][1]]
            is_pass = ((leaders >> k) & 1 == 1) & (other != label[cell]) & (other != previous)
            ends[passes, 0], ends[passes, 1], pass_height[passes] = label[cell], other, flat[cell]
            passes += is_pass
            previous = other if is_pass else previous
    return label, pit_height[:pits], ends[:passes], pass_height[:passes]


@kernel
def _find(leader: np.ndarray, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@kernel
def _join(
    pit_height: np.ndarray, ends: np.ndarray, pass_height: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Join basins over passes sorted from low to high.

    Ties and tile edges make pits and junctions that are no such thing; `alias` points from each
    to the branch that it is part of.
    """
    pits = len(pit_height)
    leader, top = np.empty(pits, np.int32), np.empty(pits, np.int32)
    alias, child = np.empty(2 * pits, np.int32), np.empty(2 * pits, np.int32)
    height = np.empty(2 * pits, np.float32)
    for pit in range(pits):
        leader[pit] = top[pit] = alias[pit] = pit
        child[pit], height[pit] = -1, pit_height[pit]
    count = pits
    for index in range(len(ends)):
        first, second = _find(leader, ends[index, 0]), _find(leader, ends[index, 1])
        if first == second:
            continue
        level = pass_height[index]
        if top[first] < top[second]:
            first, second = second, first
        newer, older = top[first], top[second]
        leader[second] = first
        if height[older] == level and (older < pits or height[newer] == level):
            alias[older] = newer
        elif height[newer] == level and newer < pits:
            alias[newer] = top[first] = older
        elif height[newer] == level:
            child[older] = newer
        else:
            child[newer] = child[older] = top[first] = alias[count] = count
            child[count], height[count] = -1, level
            count += 1
    return alias[:count], child[:count], height[:count]


@kernel
def _drop_aliases(alias: np.ndarray, child: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, int]:
    """Renumber the true branches in place; return each old branch's number, and their count."""
    number = np.empty(len(alias), np.int32)
    count = 0
    for branch in range(len(alias)):
        if alias[branch] == branch:
            number[branch] = count
            child[count], height[count] = child[branch], height[branch]
            count += 1
    for branch in range(len(alias)):
        if alias[branch] != branch:
            number[branch] = number[_find(alias, alias[branch])]
    for branch in range(count):
        if child[branch] >= 0:
            child[branch] = number[child[branch]]
    return number, count
