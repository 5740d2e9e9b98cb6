"""The inputs at full resolution, read a band of rows at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...support.exchange import release
from ...support.places import Rows
from ...support.progress import Progress, silent
from ...support.threads import CHUNK, chunks, in_parallel
from ..painting import Paint
from .canvas import Canvas
from .marked import Marked
from .reduction import REDUCED_CELLS, Reduced, Tile, Window, assemble, factor_for, reduce_tile

FULL_VOTE = 127  # votes are kept as signed bytes


def as_votes(wetness: np.ndarray) -> np.ndarray:
    return np.rint(wetness * np.float32(2 * FULL_VOTE) - np.float32(FULL_VOTE)).astype(np.int8)


@dataclass(frozen=True)
class Grids:
    dem: np.ndarray
    cells: np.ndarray  # those in view, ascending
    votes: np.ndarray  # per cell in view, from `as_votes`
    hints: Sequence[np.ndarray] = ()
    marked: Marked | None = None

    def tile(self, rows: slice) -> Tile:
        width = self.dem.shape[1]
        first, last = np.searchsorted(
            self.cells, np.array([rows.start * width, rows.stop * width], self.cells.dtype)
        )
        dem, votes = self.dem[rows], None
        if last - first == dem.size:
            votes = self.votes[first:last].reshape(dem.shape) * np.float32(1 / FULL_VOTE)
        elif last > first:
            votes = np.zeros(dem.shape, np.float32)
            votes.reshape(-1)[self.cells[first:last] - rows.start * width] = self.votes[
                first:last
            ] * np.float32(1 / FULL_VOTE)
        tile = Tile(dem, votes, [hint[rows] for hint in self.hints])
        return self.marked.added_to(tile, self.window(rows)) if self.marked else tile

    def window(self, rows: slice) -> Window:
        return rows, slice(0, self.dem.shape[1])

    def release(self) -> None:
        release(self.dem, self.cells, self.votes, *self.hints)

    def reduced(self, progress: Progress = silent, cells: int = REDUCED_CELLS) -> Reduced:
        factor = factor_for(self.dem.shape, cells)
        bands = chunks(len(self.dem), factor * max(1, CHUNK // (factor * self.dem.shape[1])))
        parts: list[np.ndarray] = []
        for batch in chunks(len(bands), max(2, 64 * CHUNK // (bands[0].stop * self.dem.shape[1]))):
            parts += in_parallel(lambda rows: reduce_tile(self.tile(rows), factor), bands[batch])
            self.release()
            progress(batch.stop / len(bands))
        return assemble(self.dem.shape, factor, zip(map(self.window, bands), parts))


@dataclass(frozen=True)
class GridPainter:
    grids: Grids
    canvas: Canvas

    def paint(self, place: Rows) -> Paint:
        rows, halo = place.rows, self.canvas.halo
        above, below = min(halo, rows.start), min(halo, place.shape[0] - rows.stop)
        votes = self.grids.tile(slice(rows.start - above, rows.stop + below)).votes
        if votes is not None:
            votes = np.pad(votes, ((halo - above, halo - below), (halo, halo)))
        tile = Tile(self.grids.dem[rows], votes, [hint[rows] for hint in self.grids.hints])
        paint = self.canvas.paint(tile, self.grids.window(rows))
        self.grids.release()
        return paint
