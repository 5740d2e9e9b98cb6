"""Reads a raster on another grid, a window at a time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from osgeo import gdal, gdal_array

from ...core.support.threads import chunks
from .gdal_errors import gdal_failure
from .grid import Grid, Window
from .raster import Raster

# Finer pixels are averaged, but no more than this many along each side of a cell.
_SAMPLES = 4
_PIXELS_A_TILE = 1024  # along a side
_OUTLINE = 5


def in_memory(array: np.ndarray, grid: Grid) -> gdal.Dataset:
    """A dataset that shares the array's memory."""
    dataset = gdal_array.OpenArray(array)
    dataset.SetGeoTransform(grid.transform)
    return dataset


class Aligned:
    def __init__(self, raster: Raster, grid: Grid, tick: Callable[[], None]) -> None:
        """`tick` is called often, and may raise to cancel."""
        self.raster, self.grid, self._tick = raster, grid, tick
        source = raster.grid
        self._same_crs = not (grid.wkt and source.wkt) or grid.crs == source.crs
        corners = grid.lattice(3)
        shifts = grid.positions_in(source, corners) - corners
        offset = np.round(shifts[0])
        self._offset = offset.astype(int)[::-1].tolist() if np.abs(shifts - offset).max() < 1e-3 else None
        x, y, z = grid.positions_in(source, corners[4] + np.array([(0, 0), (0, 1), (1, 0)]))
        # Pixels along the height and the width of a cell.
        self.fineness = tuple(np.nan_to_num(np.hypot(*np.transpose([y - x, z - x])), nan=1).tolist())

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Values as (bands, rows, columns), and where they count."""
        shape = tuple(side.stop - side.start for side in window)
        if self._offset is None:
            values = np.zeros((self.raster.depth, *shape), np.float32)
            valid = np.zeros(shape, bool)
            tile = int(np.clip(_PIXELS_A_TILE / max(self.fineness), 16, 512))
            for rows in chunks(shape[0], tile):
                for columns in chunks(shape[1], tile):
                    self._tick()
                    part = self.grid.part(window).part((rows, columns))
                    self._warp(part, values[:, rows, columns], valid[rows, columns])
            return values, valid
        wanted = [slice(s.start + shift, s.stop + shift) for s, shift in zip(window, self._offset)]
        rows, columns = (
            slice(max(0, s.start), min(n, s.stop)) for s, n in zip(wanted, self.raster.grid.shape)
        )
        if [rows, columns] == wanted:
            return self.raster.read((rows, columns))
        values, valid = np.zeros((self.raster.depth, *shape), np.float32), np.zeros(shape, bool)
        if rows.stop > rows.start and columns.stop > columns.start:
            down, across = (
                slice(s.start - w.start, s.stop - w.start) for s, w in zip((rows, columns), wanted)
            )
            found, valid[down, across] = self.raster.read((rows, columns))
            values[:, down, across] = np.where(valid[down, across], found, 0)
        return values, valid

    def read_with_nan(self, window: Window) -> np.ndarray:
        """The first band, as float32."""
        values, valid = self.read(window)
        band = values[0] if valid.all() else np.where(valid, values[0], np.float32(np.nan))
        return band.astype(np.float32, copy=False)

    def _warp(self, target: Grid, values: np.ndarray, valid: np.ndarray) -> None:
        source = self.raster.grid
        margin = max(2, round(max(self.fineness)))  # a whole cell, so that thinned pixels keep in step
        window = source.window_around(target.positions_in(source, target.lattice(_OUTLINE)), margin)
        if window is None:
            return
        part = source.part(window)
        step = max(1.0, round(min(self.fineness), 6) / _SAMPLES)
        shape = (math.ceil(part.shape[0] / step), math.ceil(part.shape[1] / step))
        found, counts = self.raster.read(window, shape)
        if step > 1:
            self.raster.release()
        if not counts.any():
            return
        # Zeros and a band of weights, in place of nodata: the mean is then of valid pixels only.
        # The empty rim keeps GDAL from stretching the last pixel over a cell that it barely touches.
        rim = math.ceil(max(self.fineness) / step) + 1
        layers = np.pad(
            np.array([*np.where(counts, found, 0), counts], np.float32), ((0, 0), (rim, rim), (rim, rim))
        )
        part = part.scaled(part.shape[0] / shape[0], part.shape[1] / shape[1])
        part = part.part((slice(-rim, shape[0] + rim), slice(-rim, shape[1] + rim)))
        warped = np.zeros((len(layers), *target.shape), np.float32)
        method = gdal.GRA_Average if max(self.fineness) > 1.4 else gdal.GRA_NearestNeighbour
        systems = (None, None) if self._same_crs else (source.wkt, target.wkt)
        with gdal_failure(f"{self.raster.title} cannot be reprojected", "Check its CRS."):
            gdal.ReprojectImage(in_memory(layers, part), in_memory(warped, target), *systems, method, 0, 0.05)
        valid[:] = warped[-1] >= 0.5
        values[:] = warped[:-1] / np.maximum(warped[-1], 0.5)
