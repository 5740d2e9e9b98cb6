"""The parameters that several algorithms share, and short ways to define the rest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import (
    QgsProcessingParameterDefinition as Definition,
)
from qgis.PyQt.QtCore import QCoreApplication

from ..core.support.options import Options

POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TREE_FILES = "FloodTree split trees (*.ftree)"
MODEL_FILES = "FloodTree models (*.json)"
HTML_FILES = "HTML files (*.html)"


def tr(text: str) -> str:
    return QCoreApplication.translate("FloodTree", text)


def define(kind: Any, name: str, title: str, hint: str, **arguments: Any) -> Definition:
    definition = kind(name, tr(title), **arguments)
    definition.setHelp(tr(hint))
    return definition


def advanced(*definitions: Definition) -> list[Definition]:
    for definition in definitions:
        definition.setFlags(definition.flags() | Definition.Flag.FlagAdvanced)
    return list(definitions)


def raster(name: str, title: str, hint: str, optional: bool = False) -> Definition:
    return define(QgsProcessingParameterRasterLayer, name, title, hint, optional=optional)


def choice(name: str, title: str, hint: str, options: Sequence[str]) -> Definition:
    return define(
        QgsProcessingParameterEnum, name, title, hint, options=list(map(tr, options)), defaultValue=0
    )


def number(name: str, title: str, hint: str, default: float, low: float, high: float) -> Definition:
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(default, int) else kinds.Double
    limits = {"defaultValue": default, "minValue": low, "maxValue": high}
    return define(QgsProcessingParameterNumber, name, title, hint, type=kind, **limits)


def length(name: str, title: str, hint: str) -> Definition:
    kind = QgsProcessingParameterDistance
    return define(kind, name, title, hint, parentParameterName="DEM", optional=True, minValue=0)


def saved_file(name: str, title: str, hint: str, kinds: str) -> Definition:
    files = f"{kinds};;All files (*.*)"
    return define(QgsProcessingParameterFile, name, title, hint, optional=True, fileFilter=files)


def raster_output(
    name: str, title: str, hint: str, optional: bool = True, ticked: bool = False
) -> Definition:
    kind = QgsProcessingParameterRasterDestination
    return define(kind, name, title, hint, optional=optional, createByDefault=ticked or not optional)


def polygon_output(name: str, title: str, hint: str, optional: bool = False) -> Definition:
    kind = QgsProcessingParameterFeatureSink
    return define(kind, name, title, hint, type=POLYGONS, optional=optional, createByDefault=not optional)


def file_output(
    name: str, title: str, hint: str, kinds: str, optional: bool = True, ticked: bool = False
) -> Definition:
    kind = QgsProcessingParameterFileDestination
    return define(
        kind, name, title, hint, fileFilter=kinds, optional=optional, createByDefault=ticked or not optional
    )


def dem() -> Definition:
    return raster(
        "DEM", "DEM", "Heights of the bare ground, in any unit and CRS. The maps are made on its grid."
    )


def labelled(
    name: str, title: str, hint: str, optional: bool = True, field: str | None = None
) -> list[Definition]:
    """A vector layer, its class field, and the values that mean flood."""
    return [
        define(
            QgsProcessingParameterFeatureSource, name, title, hint, types=[ANY_GEOMETRY], optional=optional
        ),
        define(
            QgsProcessingParameterField,
            "CLASS_FIELD",
            "Class field",
            "The field that says what each feature is: flood or dry, 1 or 0, or classes of your own.",
            defaultValue=field,
            parentLayerParameterName=name,
            optional=optional,
        ),
        define(
            QgsProcessingParameterString,
            "FLOOD_VALUE",
            "Values that mean flood",
            "With commas between. Leave it empty if flood is 1, true, or a word such as flood, "
            "water or wet. Every other class is dry.",
            optional=True,
        ),
    ]


def imagery_inputs(model_allowed: bool) -> list[Definition]:
    return [
        dem(),
        raster(
            "IMAGERY",
            "Imagery",
            "Photographs or radar of the flood, with any bands, resolution and CRS. It may cover "
            "just a small part of the DEM, but should show the water's edge.",
        ),
        *labelled(
            "TRAINING",
            "Training polygons",
            "A few polygons, lines or points on water and on each kind of dry ground. Those on "
            "the DEM count as observations too.",
            optional=model_allowed,
            field="class",
        ),
        define(
            QgsProcessingParameterFeatureSource,
            "OBSERVED_AREA",
            "Observed area",
            "Use the imagery only inside these polygons, for example to leave out clouds.",
            types=[POLYGONS],
            optional=True,
        ),
        *advanced(
            raster(
                "TRAINING_IMAGERY",
                "Training imagery",
                "Take the training pixels from this raster instead. It needs the imagery's bands and scale.",
                optional=True,
            ),
            define(
                QgsProcessingParameterBand,
                "BANDS",
                "Bands",
                "The imagery's bands to use; all if none is chosen. An alpha band is never used.",
                parentLayerParameterName="IMAGERY",
                optional=True,
                allowMultiple=True,
            ),
        ),
    ]


def tree() -> Definition:
    hint = "A file from Build Split Tree for this DEM, to save time. If empty, the tree is built."
    return saved_file("TREE", "Split tree", hint, TREE_FILES)


def water_surface() -> Definition:
    hint = (
        "Level suits lakes and coasts, sloping suits rivers. Automatic weighs both against the observations."
    )
    return choice("WATER_SURFACE", "Water surface", hint, ("Automatic", "Level", "Sloping"))


def connectivity() -> Definition:
    hint = "With eight, water also passes between cells that touch at a corner. A saved tree keeps its own."
    return choice("CONNECTIVITY", "Neighbours", hint, ("Eight", "Four"))


def seed() -> Definition:
    return number("SEED", "Random seed", "The same seed gives the same result.", Options.seed, 0, 2**31 - 1)


def working_grid() -> list[Definition]:
    return [
        define(
            QgsProcessingParameterExtent,
            "EXTENT_OF_INTEREST",
            "Extent of interest",
            "Work on this part of the DEM only, to save time and memory. The outputs cover just this part.",
            optional=True,
        ),
        length(
            "CELL_SIZE",
            "Cell size",
            "Average the DEM to cells of this size, in its map units, to save time and memory. "
            "Narrow dikes may be lost. The outputs get this cell size.",
        ),
    ]
