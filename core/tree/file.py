"""Saves and loads split trees. The format is described in docs/formats.md."""

from __future__ import annotations

import hashlib
import json
import os
import struct
import zlib
from typing import Any, BinaryIO

import numpy as np

from ..support.errors import FloodTreeError
from ..support.threads import row_chunks
from .split_tree import SplitTree

MAGIC, VERSION = b"FLOODTREE\r\n\x1a", 1
_PREFIX = struct.Struct("<12sII")
_MAX_HEADER = 1 << 20


def fingerprint(dem: np.ndarray) -> str:
    digest = hashlib.sha256()
    for rows in row_chunks(dem.shape):
        heights = dem[rows] + np.float32(0)  # zero and NaN each have several bit patterns
        heights[np.isnan(heights)] = np.inf
        digest.update(heights.astype("<f4", copy=False).data)
    return digest.hexdigest()


def save_tree(tree: SplitTree, dem: np.ndarray, grid: dict[str, Any], path: str) -> None:
    header = {
        "rows": dem.shape[0],
        "columns": dem.shape[1],
        "branches": len(tree.child),
        "connectivity": tree.connectivity,
        "dem_sha256": fingerprint(dem),
        "grid": grid,
    }
    text = json.dumps(header).encode()
    arrays = ((tree.basin, "<i4"), (tree.child, "<i4"), (tree.height, "<f4"))
    parts = [np.ascontiguousarray(array, dtype).data for array, dtype in arrays]
    checksum = 0
    with open(path, "wb") as file:
        for part in (memoryview(_PREFIX.pack(MAGIC, VERSION, len(text)) + text), *parts):
            file.write(part)
            checksum = zlib.crc32(part, checksum)
        file.write(struct.pack("<I", checksum))


def _damaged() -> FloodTreeError:
    return FloodTreeError("The tree file is truncated or damaged. Build the tree again.", "tree")


def _read_header(file: BinaryIO) -> tuple[dict[str, Any], int]:
    """The header, and the checksum so far."""
    prefix = file.read(_PREFIX.size)
    if not prefix.startswith(MAGIC):
        raise FloodTreeError(
            "The file is not a FloodTree tree. Choose a file made by Build Split Tree, or leave "
            "the tree empty.",
            "tree",
        )
    try:
        _, version, length = _PREFIX.unpack(prefix)
        if version > VERSION:
            raise FloodTreeError(
                f"The tree is from a newer version of FloodTree (format {version}). Update the "
                "plugin, or build the tree again.",
                "tree",
            )
        text = file.read(min(length, _MAX_HEADER))
        header = json.loads(text)
        rows, columns, branches = sizes = [header[key] for key in ("rows", "columns", "branches")]
        if not all(type(size) is int and size > 0 for size in sizes):
            raise _damaged()
        size = file.tell() + 4 * rows * columns + 8 * branches + 4
        if size != os.fstat(file.fileno()).st_size or header["connectivity"] not in (4, 8):
            raise _damaged()
    except (struct.error, ValueError, KeyError, TypeError, RecursionError):
        raise _damaged() from None
    return header, zlib.crc32(prefix + text)


def saved_connectivity(path: str, dem: np.ndarray) -> int:
    """The connectivity of the tree at `path`, which must have been built from `dem`."""
    with open(path, "rb") as file:
        header = _read_header(file)[0]
    same_shape = (header["rows"], header["columns"]) == dem.shape
    if not same_shape or header.get("dem_sha256") != fingerprint(dem):
        raise FloodTreeError(
            "The tree was built from another DEM, or with another extent or cell size. Build it "
            "again, or leave the tree empty.",
            "tree",
        )
    return int(header["connectivity"])


def load_tree(path: str) -> SplitTree:
    with open(path, "rb") as file:
        header, checksum = _read_header(file)
        basin = np.fromfile(file, "<i4", header["rows"] * header["columns"])
        child, height = (np.fromfile(file, dtype, header["branches"]) for dtype in ("<i4", "<f4"))
        for array in (basin, child, height):
            checksum = zlib.crc32(array.data, checksum)
        if file.read(4) != struct.pack("<I", checksum):
            raise _damaged()
    # The kernels check no index, so a file with a valid checksum is not trusted either.
    rises = (child == -1) | ((child > np.arange(len(child), dtype=np.int32)) & (child < len(child)))
    if not (rises.all() and np.isfinite(height).all() and -1 <= basin.min() <= basin.max() < len(child)):
        raise _damaged()
    if ((height[child] <= height) & (child >= 0)).any():
        raise _damaged()
    return SplitTree(basin.reshape(header["rows"], -1), child, height, int(header["connectivity"]))
