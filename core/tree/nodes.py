"""The nodes of a split tree, for all its cells or contracted to a few."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.jit import kernel
from ..support.sorting import argsort
from ..support.threads import chunks, in_parallel
from .split_tree import SplitTree


@dataclass(frozen=True)
class Nodes:
    """Nodes numbered from low to high. Cells of one height in one basin share a node."""

    of_cell: np.ndarray  # per given cell: its node
    child: np.ndarray  # per node: the next one up; -1 for a root
    height: np.ndarray
    branch: np.ndarray  # per node: the branch of the SplitTree that it lies on

    def __len__(self) -> int:
        return len(self.child)

    def total(self, per_cell: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_cell, per_cell, len(self))


def contract(tree: SplitTree, cells: np.ndarray, heights: np.ndarray) -> Nodes:
    """The nodes of `cells` (flat indices, with their `heights`) and the junctions between them."""
    basins = tree.basin.reshape(-1)[cells]
    junctions = _junctions(tree.child, basins)
    basins = np.concatenate([basins, junctions])
    heights = np.concatenate([heights, tree.height[junctions]])
    order = argsort(heights)
    sorted_basins, sorted_heights = np.empty_like(basins), np.empty_like(heights)

    def gather(part: slice) -> None:
        basins.take(order[part], out=sorted_basins[part], mode="clip")
        heights.take(order[part], out=sorted_heights[part], mode="clip")

    in_parallel(gather, chunks(len(order)))
    sorted_nodes, child = _sweep(tree.child, tree.height, sorted_basins, sorted_heights)
    of_cell = basins  # no longer needed, and of the right size

    def scatter(part: slice) -> None:
        of_cell[order[part]] = sorted_nodes[part]

    in_parallel(scatter, chunks(len(order)))
    count = len(child)
    return Nodes(of_cell[: len(cells)], child, sorted_heights[:count], sorted_basins[:count])


def expand(tree: SplitTree, dem: np.ndarray) -> Nodes:
    """Every node of the tree. `of_cell` is flat over the whole grid, with -1 for nodata."""
    flat, valid = dem.reshape(-1), tree.basin.reshape(-1) >= 0
    if valid.all():
        return contract(tree, np.arange(len(flat), dtype=np.int32), flat)
    nodes = contract(tree, np.flatnonzero(valid), flat[valid])
    of_cell = np.full(len(flat), -1, np.int32)
    of_cell[valid] = nodes.of_cell
    return Nodes(of_cell, nodes.child, nodes.height, nodes.branch)


@kernel
def _junctions(child: np.ndarray, basins: np.ndarray) -> np.ndarray:
    """The branches at whose foot two paths up from `basins` meet."""
    arrivals = np.zeros(len(child), np.uint8)
    reached = np.zeros(len(child), np.bool_)
    for basin in basins:
        reached[basin] = True
    found = np.empty(min(len(child), len(basins)), np.int32)
    count = 0
    for branch in range(len(child)):
        if arrivals[branch] + reached[branch] > 1:
            found[count] = branch
            count += 1
        if child[branch] >= 0 and (reached[branch] or arrivals[branch]):
            arrivals[child[branch]] = min(2, arrivals[child[branch]] + 1)
    return found[:count]


@kernel
def _sweep(
    branch_child: np.ndarray, branch_height: np.ndarray, basins: np.ndarray, heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Visit cells from low to high. Overwrites `basins` and `heights` with those of the nodes."""
    node_of = np.empty(len(basins), np.int32)
    child = np.empty(len(basins), np.int32)
    shortcut = branch_child.copy()
    first, last = np.empty(len(shortcut), np.int32), np.empty(len(shortcut), np.int32)
    first[:] = last[:] = -1
    count = 0
    for index in range(len(basins)):
        branch, height = basins[index], heights[index]
        start = branch
        while shortcut[branch] >= 0 and branch_height[shortcut[branch]] <= height:
            branch = shortcut[branch]
        while start != branch:  # heights only rise, so later cells may skip this climb
            above = shortcut[start]
            shortcut[start] = branch
            start = above
        below = last[branch]
        if below < 0 or heights[below] != height:
            if below < 0:
                first[branch] = count
            else:
                child[below] = count
            last[branch], basins[count], heights[count] = count, branch, height
            count += 1
        node_of[index] = last[branch]
    for branch in range(len(shortcut) - 1, -1, -1):
        next_node = first[branch_child[branch]] if branch_child[branch] >= 0 else -1
        if last[branch] >= 0:
            child[last[branch]] = next_node
        else:
            first[branch] = next_node
    return node_of, child[:count]
