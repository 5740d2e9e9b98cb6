"""Opens the layers that Processing cannot find by their names: those inside another file, or on a server."""

from __future__ import annotations

import re
from collections.abc import Iterator

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .arguments import Arguments

_INNER = re.compile(r"/vsi\w+/|(GPKG|NETCDF|HDF5|HDF4_EOS):")
_KINDS = {
    "raster": [QgsRasterLayer],
    "multilayer": [QgsRasterLayer],
    "source": [QgsVectorLayer],
    "layer": [QgsRasterLayer, QgsVectorLayer],
}


def open_inner_layers(arguments: Arguments) -> None:
    """Puts them into the context, where Processing then finds them by their source."""
    for definition, source in _named_sources(arguments):
        if _INNER.match(source) and not definition.checkValueIsAcceptable(source, arguments.context):
            _open(definition.type(), source, arguments.context)


def unopened(arguments: Arguments) -> list[tuple[QgsProcessingParameterDefinition, str]]:
    return [
        (definition, source)
        for definition, source in _named_sources(arguments)
        if not definition.checkValueIsAcceptable(source, arguments.context)
    ]


def _named_sources(arguments: Arguments) -> Iterator[tuple[QgsProcessingParameterDefinition, str]]:
    for definition in arguments.definitions():
        value = arguments.values.get(definition.name()) if definition.type() in _KINDS else None
        for source in value if isinstance(value, list) else [value]:
            if source and isinstance(source, str):
                yield definition, source


def _open(kind: str, source: str, context: QgsProcessingContext) -> None:
    name = re.split(r"[/\\:]", re.split(r"[|?]| authcfg=", source)[0])[-1].rsplit(".", 1)[0]
    for layer_class in _KINDS[kind]:
        if (layer := layer_class(source, name)).isValid():
            context.temporaryLayerStore().addMapLayer(layer)
            return
