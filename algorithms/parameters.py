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
    QgsProcessingParameterMultipleLayers,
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
from .layers.masks.products import PRODUCTS

POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
FEATURES_OR_TABLE = QgsProcessing.SourceType.TypeVector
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


def rasters(name: str, title: str, hint: str, optional: bool = False) -> Definition:
    kind = QgsProcessingParameterMultipleLayers
    return define(kind, name, title, hint, layerType=QgsProcessing.SourceType.TypeRaster, optional=optional)


def features(
    name: str, title: str, hint: str, kind: Any = FEATURES_OR_TABLE, optional: bool = True
) -> Definition:
    return define(QgsProcessingParameterFeatureSource, name, title, hint, types=[kind], optional=optional)


def field(
    name: str, title: str, hint: str, layer: str, optional: bool = True, default: str | None = None
) -> Definition:
    settings = {"defaultValue": default, "parentLayerParameterName": layer, "optional": optional}
    return define(QgsProcessingParameterField, name, title, hint, **settings)


def text(name: str, title: str, hint: str) -> Definition:
    return define(QgsProcessingParameterString, name, title, hint, optional=True)


def choice(name: str, title: str, hint: str, options: Sequence[str], optional: bool = False) -> Definition:
    """A choice that a release did not have must be `optional`, or models made with that one are invalid."""
    settings = {"options": list(map(tr, options)), "defaultValue": 0, "optional": optional}
    return define(QgsProcessingParameterEnum, name, title, hint, **settings)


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
    name: str, title: str, hint: str, optional: bool = True, class_field: str | None = None
) -> list[Definition]:
    """A vector layer, its class field, and the values that mean flood."""
    return [
        features(name, title, hint, optional=optional),
        field(
            "CLASS_FIELD",
            "Class field",
            "The field that says what each feature is: flood or dry, 1 or 0, or classes of your own.",
            name,
            optional,
            class_field,
        ),
        *advanced(
            text(
                "FLOOD_VALUE",
                "Values that mean flood",
                "With commas between. Leave it empty if flood is 1, true, or a word such as flood, "
                "water or wet.",
            )
        ),
    ]


def dry_value() -> Definition:
    hint = "With commas between. Once it is given, a class in neither list, such as cloud, is unobserved."
    return advanced(text("DRY_VALUE", "Values that mean dry", hint))[0]


def raster_classes() -> list[Definition]:
    """What the values of flood rasters mean."""
    return [
        choice(
            "PRODUCT",
            "Flood raster's product",
            "Automatic knows a product by its file name or metadata, and reads masks and probabilities.",
            ("Automatic", *(product.name for product in PRODUCTS)),
            optional=True,
        ),
        text(
            "RASTER_FLOOD_VALUE",
            "Raster values that mean flood",
            "Classes of your own, with commas between; 141-200 is a range.",
        ),
        text(
            "RASTER_DRY_VALUE",
            "Raster values that mean dry",
            "Once it is given, a class in neither list, such as cloud, is unobserved.",
        ),
    ]


def marks() -> list[Definition]:
    return [
        features(
            "MARKS",
            "High-water marks, gauges or depths",
            "Points, lines or a CSV file. With no level or depth field, they lie on the water's edge.",
        ),
        field(
            "LEVEL_FIELD", "Water level field", "The water's height, in the DEM's unit and datum.", "MARKS"
        ),
        field(
            "DEPTH_FIELD",
            "Water depth field",
            "The water's depth over the ground, in the DEM's unit.",
            "MARKS",
        ),
    ]


def background() -> list[Definition]:
    """What is known of the place from before the flood."""
    return [
        raster(
            "PERMANENT_WATER",
            "Permanent water",
            "A mask of normal rivers and lakes, or water occurrence in percent. The newly flooded area "
            "leaves it out.",
            optional=True,
        ),
        rasters(
            "HINTS",
            "Hints",
            "Where water tends to go: water occurrence, a hazard map, an earlier flood. Each counts "
            "only as far as the evidence bears it out.",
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
            class_field="class",
        ),
        *([dry_value()] if model_allowed else []),
        features(
            "OBSERVED_AREA",
            "Observed area",
            "Use the imagery only inside these polygons, for example to leave out clouds.",
            POLYGONS,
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
                "The imagery's bands to use; all if none is chosen. A band tagged as alpha is used "
                "only if it is chosen.",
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
