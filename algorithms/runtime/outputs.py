"""A run's destinations: checked first, written aside, and handed over together at the end."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsWkbTypes,
)

from ...core.support.errors import FloodTreeError
from ...core.support.exchange import read_rows
from ...core.support.options import NODATA
from ...core.support.progress import Progress
from ..layers.grid import Grid, Window
from ..layers.loading import style_on_load
from ..layers.staging import Staging
from ..layers.styles import Style
from ..layers.write import convert, driver_for, write_tiff
from ..layers.write_polygons import feature_of, fields_of, write_polygons

if TYPE_CHECKING:
    from .run import Run


class Outputs:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.staging = Staging(run.input_files)
        self.paths: dict[str, Path] = {}  # where each file is being written
        self._destinations: dict[str, str] = {}
        self._drivers: dict[str, str] = {}
        self._styles: dict[str, Style] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._destinations

    def reserve(self, floats: Iterable[str] = ()) -> None:
        """Check every destination, once the inputs are open. `floats` name rasters of reals."""
        run = self._run
        for definition in run.algorithm.destinationParameterDefinitions():
            name, kind = definition.name(), definition.type()
            raw = self._raw(name)
            if not raw and definition.flags() & definition.Flag.FlagOptional:
                continue
            if kind == "sink" and (raw in ("", QgsProcessing.TEMPORARY_OUTPUT) or re.match(r"\w{2,}:", raw)):
                self._destinations[name] = raw  # memory or a database, which QGIS opens itself
                continue
            destination = run.value("FileOutput" if kind == "fileDestination" else "OutputLayer", name)
            title = f"The output “{definition.description()}”"
            if kind == "rasterDestination":
                self._drivers[name] = driver_for(Path(destination), name in floats, title)
            self.paths[name] = self.staging.stage(destination, title)
            self._destinations[name] = destination

    def _raw(self, name: str) -> str:
        value = self._run.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._run.context.expressionContext())[0]
        return str(value or "")

    def raster(
        self,
        name: str,
        grid: Grid,
        source: str | Callable[[Window], np.ndarray],
        style: Style,
        progress: Progress,
        nodata: float = NODATA,
    ) -> Path:
        """`source` is an array of the child's, or a function. Returns a GeoTIFF of the result."""
        folder, path, driver = self._run.folder, self.paths[name], self._drivers[name]
        tiff = path if driver == "GTiff" else folder / f"{name}.tif"
        read = source if callable(source) else lambda window: read_rows(folder / f"{source}.npy", window[0])
        write_tiff(tiff, grid, read, progress, nodata)
        if tiff != path:
            try:
                convert(tiff, path, driver, grid, self._run.keep_going)
            finally:
                self._run.tick()
        path.with_suffix(".qml").write_text(style.qml, encoding="utf-8")
        self._styles[name] = style
        return tiff

    def polygons(
        self, name: str, grid: Grid, fields: dict[str, str], rows: Iterable[tuple[Any, ...]], style: Style
    ) -> None:
        """`fields` are integer, double or string. Each row is a geometry, then the values."""
        run, columns = self._run, fields_of(fields)
        features = []
        try:
            for geometry, *values in rows:
                run.tick()
                features.append(feature_of(columns, geometry, values))
        finally:
            run.tick()
        self._styles[name] = style
        if path := self.paths.get(name):
            keeps_style = write_polygons(path, grid.crs, columns, features, style)
            # A raster of the same name needs the .qml for itself.
            if not keeps_style and all(self.paths[other].stem != path.stem for other in self._drivers):
                path.with_suffix(".qml").write_text(style.qml, encoding="utf-8")
            return
        sink, self._destinations[name] = run.value("Sink", name, columns, QgsWkbTypes.Type.Polygon, grid.crs)
        if sink is None or (features and not sink.addFeatures(features)):
            raise FloodTreeError(
                f"The output “{run.label(name)}” cannot be written. Choose another destination."
            )

    def commit(self) -> dict[str, str]:
        self.staging.commit()
        for name, style in self._styles.items():
            stem = self.paths[name].stem if name in self.paths else name  # as a temporary file is called
            title = style.name if stem == name else f"{style.name} ({stem})"
            style_on_load(self._run.context, self._destinations[name], style, self._run.label(name), title)
        self._run.feedback.setProgress(100)
        return self._destinations
