"""Reads a vector layer's features as clean, simple geometries, with their classes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...core.support.errors import FloodTreeError
from .classes import flood_classes, listed, look_like_classes, plain

POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry


@dataclass(frozen=True)
class Shape:
    """One part of a feature."""

    geometry: QgsGeometry
    feature_id: int
    is_flood: bool = True


@dataclass(frozen=True)
class Vector:
    source: QgsProcessingFeatureSource
    title: str
    crs: QgsCoordinateReferenceSystem
    transforms: QgsCoordinateTransformContext
    log: Callable[[str], None]
    warn: Callable[[str], None]
    tick: Callable[[], None]

    def shapes(self) -> list[Shape]:
        return [Shape(part, f.id()) for f in self._features() for part in _parts(f.geometry())]

    def labelled(self, field: str, flood_value: str) -> list[Shape]:
        """With no `field`, every feature is flood."""
        if not field:
            self._require_no_class_field()
            self.log(f"{self.title}: no class field is set, so every feature is read as flood.")
            return self.shapes()
        index = self.source.fields().lookupField(field)
        if index < 0:
            raise FloodTreeError(
                f"{self.title} has no field '{field}'. Choose a class field from "
                f"{listed(self.source.fields().names()) or 'its fields, after adding one'}."
            )
        rows = [(feature, plain(feature[index])) for feature in self._features()]
        counts = Counter(value for _, value in rows if value is not None)
        if not counts:
            raise FloodTreeError(f"{self.title}: the field '{field}' is empty. Fill it with flood or dry.")
        if skipped := len(rows) - sum(counts.values()):
            self.warn(f"{self.title}: skipped {skipped} feature(s) whose class is NULL, empty or unknown.")
        flood = flood_classes(counts, flood_value, f"{self.title}: the field '{field}'")
        for value, count in counts.most_common(50):
            self.log(
                f"{self.title}: '{value}' is read as {'flood' if value in flood else 'dry'} "
                f"({count} feature(s))."
            )
        return [
            Shape(part, feature.id(), value in flood)
            for feature, value in rows
            if value is not None
            for part in _parts(feature.geometry())
        ]

    def placed(self, shapes: Sequence[Shape], crs: QgsCoordinateReferenceSystem) -> list[QgsGeometry]:
        """The geometries in `crs`. One that it cannot show becomes empty."""
        if not self.crs.isValid() or not crs.isValid() or self.crs == crs:
            return [shape.geometry for shape in shapes]
        transform = QgsCoordinateTransform(self.crs, crs, self.transforms)
        moved = []
        for shape in shapes:
            geometry = QgsGeometry(shape.geometry)
            try:
                geometry.transform(transform)
            except QgsCsException:
                geometry = QgsGeometry()
            moved.append(geometry)
        return moved

    def _features(self) -> list[QgsFeature]:
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features, placeless = [], 0
        for feature in self.source.getFeatures(QgsFeatureRequest(), unchecked):
            self.tick()
            if feature.geometry().isEmpty():
                placeless += 1
            else:
                features.append(feature)
        if not features:
            raise FloodTreeError(
                f"{self.title} has no features with a geometry. Draw or select some; for a CSV "
                "file, add it as delimited text with its X and Y fields."
            )
        if placeless:
            self.warn(f"{self.title}: skipped {placeless} feature(s) with no geometry.")
        return features

    def _require_no_class_field(self) -> None:
        for index, name in enumerate(self.source.fields().names()):
            found = {value for value in map(plain, self.source.uniqueValues(index, 100)) if value}
            if look_like_classes(found):
                raise FloodTreeError(
                    f"{self.title}: with no class field every feature would count as flood, but the "
                    f"field '{name}' holds {listed(found)}. Choose it as the class field."
                )


def _parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    for part in QgsGeometry(flat).asGeometryCollection():
        if part.isMultipart():
            yield from _parts(part)
        elif part.type() == POLYGON and not part.isGeosValid():
            mended = part.makeValid()
            yield part if mended.isEmpty() else mended
        elif not part.isEmpty():
            yield part
