"""Opens a run's input layers, and settles what those without a CRS are in."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry

from ...core.support.errors import FloodTreeError
from ..layers.delimited import dropped_rows
from ..layers.features import Vector
from ..layers.grid import Grid
from ..layers.raster import Raster, wkt_of
from .run import Run, unreadable_layer

Kind = TypeVar("Kind", bound=Raster)


class Inputs:
    """The first raster is the one that the others are aligned to."""

    def __init__(self, run: Run, name: str, kind: type[Raster]) -> None:
        self.run = run
        self.base = self._open(name, kind)
        self._borrow_crs()

    def raster(self, name: str, kind: type[Kind], *bands: Any) -> Kind:
        raster = self._open(name, kind, *bands)
        crs = self._crs(raster.grid.crs, raster.title)
        if crs is not raster.grid.crs:
            raster.grid = replace(raster.grid, crs=crs, wkt=self.base.grid.wkt)
        return raster

    def vector(self, name: str) -> Vector:
        run = self.run
        source = run.arguments.source(name)
        if source is None:
            raise FloodTreeError(unreadable_layer(run.arguments.label(name), run.arguments.values.get(name)))
        title = self._title(name, source.sourceName())
        layer = run.arguments.vector_layer(name)
        if layer and not layer.isValid():
            raise FloodTreeError(
                f"{title} cannot be read. Check that its file is there; for a CSV file, add it again "
                "with the right delimiter, encoding, header line, and X and Y fields."
            )
        parts = (
            QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()) if layer else {}
        )
        if parts.get("path"):
            run.input_files[Path(parts["path"])] = title
            if dropped := dropped_rows(layer, Path(parts["path"])):
                run.warn(f"{title}: QGIS could not place {dropped} row(s) of its file. Check their X and Y.")
        crs = self._crs(source.sourceCrs(), title)
        return Vector(
            source, title, crs, run.arguments.context.transformContext(), run.log, run.warn, run.tick
        )

    def file(self, name: str) -> str | None:
        if not self.run.arguments.given(name):
            return None
        path = Path(self.run.arguments.path(name))
        title = self.run.input_files[path] = self._title(name, path.name)
        if not path.is_file():
            raise FloodTreeError(f"{title} does not exist at {path}. Check the path, or leave it empty.")
        return str(path.resolve())

    def _title(self, name: str, layer_name: str) -> str:
        title = self.run.titles[name.lower()] = f"{self.run.arguments.label(name)} “{layer_name}”"
        return title

    def _open(self, name: str, kind: type[Kind], *bands: Any) -> Kind:
        layer = self.run.arguments.raster_layer(name)
        if layer is None or not layer.isValid():
            raise FloodTreeError(
                unreadable_layer(self.run.arguments.label(name), self.run.arguments.values.get(name))
            )
        raster = kind(layer, self._title(name, layer.name()), self.run.warn, *bands)
        self.run.cleanup.callback(raster.close)
        self.run.input_files.update({Path(path): raster.title for path in raster.dataset.GetFileList() or ()})
        return raster

    def _borrow_crs(self) -> None:
        """A base layer with no CRS takes that of the next layer that has a plausible one."""
        run, grid = self.run, self.base.grid
        in_degrees = (np.abs(grid.to_map(grid.lattice(2))) <= (360, 90)).all()
        for definition in () if grid.crs.isValid() else run.arguments.definitions():
            if definition.type() in ("raster", "source") and run.arguments.given(definition.name()):
                is_raster = definition.type() == "raster"
                layer = (run.arguments.raster_layer if is_raster else run.arguments.source)(definition.name())
                if layer is None:
                    continue
                crs = layer.crs() if is_raster else layer.sourceCrs()
                if crs.isValid() and (in_degrees or not crs.isGeographic()):
                    run.warn(
                        f"{self.base.title} has no CRS. It is taken to share that of "
                        f"“{definition.description()}”."
                    )
                    self.base.grid = replace(grid, crs=crs, wkt=wkt_of(crs))
                    return
        if not grid.crs.isValid():
            run.log(f"{self.base.title} has no CRS. All layers are taken to share one, in metres.")

    def _crs(self, own: QgsCoordinateReferenceSystem, title: str) -> QgsCoordinateReferenceSystem:
        base = self.base.grid.crs
        if not own.isValid() and base.isValid():
            self.run.warn(f"{title} has no CRS. It is taken to share that of {self.base.title}.")
        return own if own.isValid() and base.isValid() else base

    def working_grid(self) -> Grid:
        """The base layer's grid, clipped and coarsened as the user asks."""
        run, grid = self.run, self.base.grid
        if run.arguments.given("EXTENT_OF_INTEREST"):
            box = run.arguments.extent("EXTENT_OF_INTEREST", grid.crs)
            xs, ys = (box.xMinimum(), box.xMaximum()), (box.yMinimum(), box.yMaximum())
            window = grid.window_around(grid.to_cells(np.array([(x, y) for x in xs for y in ys])))
            if window is None:
                raise FloodTreeError(
                    "The extent of interest lies off it. Draw one over it, or clear it.", "dem"
                )
            grid = grid.part(window)
        if run.arguments.given("CELL_SIZE") and (size := run.arguments.real("CELL_SIZE")) > 0:
            factors = [size / side for side in grid.cell_size]
            if max(factors) < 0.999:
                run.warn(f"The cell size {size:g} is finer than that of {self.base.title}, which is kept.")
            grid = grid.scaled(*(max(1.0, factor) for factor in factors))
            if grid.cells < 4:
                raise FloodTreeError(
                    f"A cell size of {size:g} leaves no grid. Give it in the DEM's map units.", "dem"
                )
        return grid
