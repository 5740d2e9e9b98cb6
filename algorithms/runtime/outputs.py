"""A run's destinations: checked first, written aside, and handed over together at the end."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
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


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        folder: Path,
        protected: Mapping[Path, str],
        tick: Callable[[], None],
    ) -> None:
        """`folder` is the run's temporary one. `protected` are the inputs' files, each with its
        layer's title; they are read by `reserve`. `tick` raises once the run is cancelled."""
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._feedback, self._folder, self._tick = feedback, folder, tick
        self.staging = Staging(protected)
        self.paths: dict[str, Path] = {}  # where each file is being written
        self._destinations: dict[str, str] = {}
        self._drivers: dict[str, str] = {}
        self._styles: dict[str, Style] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._destinations

    def reserve(self, floats: Iterable[str] = ()) -> None:
        """Check every destination, once the inputs are open. `floats` name rasters of reals."""
        for definition in self._algorithm.destinationParameterDefinitions():
            name, kind = definition.name(), definition.type()
            raw = self._raw(name)
            if not raw and definition.flags() & definition.Flag.FlagOptional:
                continue
            if kind == "sink" and (raw in ("", QgsProcessing.TEMPORARY_OUTPUT) or re.match(r"\w{2,}:", raw)):
                self._destinations[name] = raw  # memory or a database, which QGIS opens itself
                continue
            resolve = (
                self._algorithm.parameterAsFileOutput
                if kind == "fileDestination"
                else self._algorithm.parameterAsOutputLayer
            )
            destination = resolve(self._parameters, name, self._context)
            title = f"The output “{definition.description()}”"
            if kind == "rasterDestination":
                self._drivers[name] = driver_for(Path(destination), name in floats, title)
            self.paths[name] = self.staging.stage(destination, title)
            self._destinations[name] = destination

    def _label(self, name: str) -> str:
        return self._algorithm.parameterDefinition(name).description()

    def _keep_going(self, *_: object) -> bool:
        """A progress callback for GDAL, through which no exception may pass."""
        return not self._feedback.isCanceled()

    def _raw(self, name: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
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
        folder, path, driver = self._folder, self.paths[name], self._drivers[name]
        tiff = path if driver == "GTiff" else folder / f"{name}.tif"
        read = source if callable(source) else lambda window: read_rows(folder / f"{source}.npy", window[0])
        write_tiff(tiff, grid, read, progress, nodata)
        if tiff != path:
            try:
                convert(tiff, path, driver, grid, self._keep_going)
            finally:
                self._tick()
        path.with_suffix(".qml").write_text(style.qml, encoding="utf-8")
        self._styles[name] = style
        return tiff

    def polygons(
        self, name: str, grid: Grid, fields: dict[str, str], rows: Iterable[tuple[Any, ...]], style: Style
    ) -> None:
        """`fields` are integer, double or string. Each row is a geometry, then the values."""
        columns = fields_of(fields)
        features = []
        try:
            for geometry, *values in rows:
                self._tick()
                features.append(feature_of(columns, geometry, values))
        finally:
            self._tick()
        self._styles[name] = style
        if path := self.paths.get(name):
            keeps_style = write_polygons(path, grid.crs, columns, features, style)
            # A raster of the same name needs the .qml for itself.
            if not keeps_style and all(self.paths[other].stem != path.stem for other in self._drivers):
                path.with_suffix(".qml").write_text(style.qml, encoding="utf-8")
            return
        sink, self._destinations[name] = self._algorithm.parameterAsSink(
            self._parameters, name, self._context, columns, QgsWkbTypes.Type.Polygon, grid.crs
        )
        if sink is None or (features and not sink.addFeatures(features)):
            raise FloodTreeError(
                f"The output “{self._label(name)}” cannot be written. Choose another destination."
            )

    def commit(self) -> dict[str, str]:
        self.staging.commit()
        for name, style in self._styles.items():
            stem = self.paths[name].stem if name in self.paths else name  # as a temporary file is called
            title = style.name if stem == name else f"{style.name} ({stem})"
            style_on_load(self._context, self._destinations[name], style, self._label(name), title)
        self._feedback.setProgress(100)
        return self._destinations
