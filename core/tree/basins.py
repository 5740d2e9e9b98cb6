"""The main basins of a split tree, for showing it on a map."""

from __future__ import annotations

import numpy as np

from ..support.jit import kernel
from ..support.options import MAIN_BASINS, NODATA
from ..support.threads import row_chunks
from .split_tree import SplitTree


def main_basins(tree: SplitTree, dem: np.ndarray) -> np.ndarray:
    """Bytes: 1 for the trunk, 2 and up for the side basins that hold most, 0 for higher ground.

    Each side basin is shown filled to its sill, and the trunk to the highest of those sills.
    """
    area = np.bincount(tree.basin.reshape(-1) + 1, minlength=len(tree.child) + 1)[1:]
    volume = _side_volumes(tree.child, tree.height, area.astype(np.float64))
    chosen = np.argsort(-volume, kind="stable")[: MAIN_BASINS - 1]
    chosen = chosen[volume[chosen] > 0.01 * volume.max()]
    label = np.zeros(len(tree.child), np.uint8)
    label[chosen] = np.arange(len(chosen)) + 2
    _inherit(tree.child, label)
    sills = tree.height[tree.child[chosen]]
    sill = np.concatenate([[np.inf, sills.max() if len(sills) else np.inf], sills])
    spills_into = np.concatenate([[0, 0], label[tree.child[chosen]]]).astype(np.uint8)
    basins = np.empty(dem.shape, np.uint8)
    for rows in row_chunks(dem.shape):
        block = label[tree.basin[rows]]
        while (over := dem[rows] >= sill[block]).any():
            block[over] = spills_into[block[over]]
        basins[rows] = np.where(tree.basin[rows] < 0, NODATA, block)
    return basins


@kernel
def _side_volumes(child: np.ndarray, height: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Roughly what each branch's basin holds; 0 for the largest at each junction, the trunk."""
    volume = np.zeros(len(child))
    largest = np.full(len(child), -1, np.int32)
    for branch in range(len(child)):
        above = child[branch]
        if above >= 0:
            volume[branch] += area[branch] * (height[above] - height[branch])
            volume[above] += volume[branch]
            area[above] += area[branch]
            if largest[above] < 0 or volume[branch] > volume[largest[above]]:
                largest[above] = branch
    for branch in range(len(child)):
        if child[branch] < 0 or largest[child[branch]] == branch:
            volume[branch] = 0
    return volume


@kernel
def _inherit(child: np.ndarray, label: np.ndarray) -> None:
    for branch in range(len(child) - 1, -1, -1):
        if label[branch] == 0:
            label[branch] = label[child[branch]] if child[branch] >= 0 else 1
