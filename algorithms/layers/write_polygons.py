"""Writes polygons to a vector file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.support.errors import FloodTreeError
from .loading import apply_style
from .styles import Style
from .write import DISK_REMEDY


def fields_of(types: dict[str, str]) -> QgsFields:
    """Parsed by the memory provider, since Qt 5 and Qt 6 spell field types differently."""
    definition = "&".join(f"field={name}:{kind}" for name, kind in types.items())
    layer = QgsVectorLayer(f"None?{definition}", "", "memory")
    return QgsFields(layer.fields())


def feature_of(columns: QgsFields, geometry: QgsGeometry, values: list[Any]) -> QgsFeature:
    feature = QgsFeature(columns)
    feature.setGeometry(geometry)
    feature.setAttributes(values)
    return feature


def write_polygons(
    path: Path,
    crs: QgsCoordinateReferenceSystem,
    columns: QgsFields,
    features: list[QgsFeature],
    style: Style,
) -> bool:
    """Returns whether the file itself could hold the style."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix) or "GPKG"
    options.fileEncoding, options.layerName = "UTF-8", path.stem
    kind, transforms = QgsWkbTypes.Type.Polygon, QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(str(path), columns, kind, crs, transforms, options)
    failed = writer.hasError() or (features and not writer.addFeatures(features))
    cause = writer.errorMessage() or "it is incomplete"
    del writer  # which closes the file
    layer = QgsVectorLayer(str(path), path.stem, "ogr")
    if failed or (features and layer.featureCount() != len(features)):
        raise FloodTreeError(f"The output {path.name} cannot be written ({cause}). {DISK_REMEDY}")
    if options.driverName != "GPKG":
        return False
    apply_style(layer, style)
    layer.saveStyleToDatabase(style.name, "", True, "")
    return True
