"""Marks, hints and permanent water, and the outputs that go with them."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer

from tests.algorithms.support import NORTH, WEST, average_f, box, point, read, refused, scratch_layer

LEVEL = 21.6  # of the sample's water


def some(cells, count):
    return [tuple(cell) for cell in np.random.default_rng(0).permutation(np.argwhere(cells))[:count].tolist()]


def marks(rows, field="reading:string"):
    return scratch_layer("Point", [(point(*cell), value) for cell, value in rows], field)


@pytest.fixture
def mask(files):
    return files.coded(0, 1, 255, nodata=255)


@pytest.mark.parametrize("kind", ["edge", "LEVEL_FIELD", "DEPTH_FIELD"])
def test_marks_alone_give_the_flood_and_its_level(extend, files, sample, kind):
    cells = some(np.abs(files.dem - LEVEL) < 0.03 if kind == "edge" else files.truth == 1, 20)
    readings = [LEVEL - (files.dem[cell] if kind == "DEPTH_FIELD" else 0) for cell in cells]
    layer = marks(zip(cells, (f"{value:.2f}".replace(".", ",") for value in readings)))
    result = extend(
        MARKS=layer, WATER_LEVEL="TEMPORARY_OUTPUT", **({} if kind == "edge" else {kind: "reading"})
    )
    assert average_f(result["OUTPUT"], sample["REFERENCE"]) > 0.95
    level, flood = read(result["WATER_LEVEL"]), read(result["OUTPUT"]) == 1
    np.testing.assert_array_equal(level != -9999, flood)
    assert np.median(level[flood]) == pytest.approx(LEVEL, abs=0.1)
    styled = QgsRasterLayer(result["WATER_LEVEL"])
    assert styled.renderer().type() == "singlebandpseudocolor"


def test_a_blunder_and_unusable_readings_are_named(extend, files, sample):
    readings = [LEVEL] * 12 + [LEVEL + 9, "high", -9999, None]
    result = extend(MARKS=marks(zip(some(files.truth == 1, 16), readings)), LEVEL_FIELD="reading")
    assert "contradicts feature 13." in result["WARNINGS"]
    assert (
        "skipped 3 feature(s) with no usable number in 'reading' (feature 14, feature 15, feature 16)"
        in result["WARNINGS"]
    )
    assert average_f(result["OUTPUT"], sample["REFERENCE"]) > 0.95


def test_a_blank_depth_is_flood_and_a_depth_of_zero_is_dry(extend, files):
    wet, dry = some(files.truth == 1, 12), some(files.dem > LEVEL + 5, 3)
    rows = [(cell, float(LEVEL - files.dem[cell]) if k < 8 else None) for k, cell in enumerate(wet)]
    result = extend(MARKS=marks([*rows, *((cell, 0) for cell in dry)], "deep:double"), DEPTH_FIELD="deep")
    assert (
        "8 have a level or a depth; 4 have no depth, and are read as flooded; 3 have a depth of 0"
        in result["log"]
    )
    assert "contradicts" not in result["WARNINGS"]


def test_a_depth_field_that_was_not_chosen_is_pointed_out(extend, files):
    layer = marks([(cell, 0.5) for cell in some(files.truth == 1, 9)], "depth_m:double")
    assert "'depth_m'" in extend(MARKS=layer)["WARNINGS"]


def test_marks_that_cannot_serve(extend):
    with refused("drawn", "polygons", "OUTLINE"):
        extend(MARKS=scratch_layer("Polygon", [(box(0, 0, 9, 9), "")]))
    with refused("drawn", "no field 'stage'", "'reading'"):
        extend(MARKS=marks([((9, 9), "1")]), LEVEL_FIELD="stage")
    with refused("drawn", "usable number", "DEM's unit"):
        extend(MARKS=marks([((9, 9), "knee deep")]), DEPTH_FIELD="reading")


def test_each_hint_is_judged_in_the_log_and_the_report(extend, files):
    """A patchy flood that the terrain cannot explain, and that one hint, on another grid, knows."""
    rng = np.random.default_rng(0)
    patches, noise = rng.random((2, 25, 25)) < 0.4
    files.truth = patches.repeat(8, axis=0).repeat(8, axis=1)
    coarse = (WEST, 16, 0, NORTH, 0, -16)
    hints = [files.raster(values * np.uint8(80), transform=coarse) for values in (patches, noise)]
    hints.append(files.raster(np.ones((9, 9), "u1"), transform=(0, 1, 0, 0, 0, -1)))
    result = extend(FLOOD_RASTER=files.coded(0, 1, 255, nodata=255), HINTS=hints, REPORT="TEMPORARY_OUTPUT")
    for text in (result["log"], Path(result["REPORT"]).read_text(encoding="utf-8")):
        assert "“input0” is borne out" in text
        assert "“input1” is not borne out" in text
    assert "“input2” has no data over the DEM" in result["WARNINGS"]


def test_the_self_check_is_in_the_results_the_log_and_the_report(extend, mask):
    result = extend(FLOOD_RASTER=mask, REPORT="TEMPORARY_OUTPUT")
    assert 0.5 < result["EXPECTED_F"] <= 1
    for text in (result["log"], Path(result["REPORT"]).read_text(encoding="utf-8")):
        assert f"{result['EXPECTED_F']:.2f}" in text


@pytest.mark.parametrize(
    ("water", "land", "nodata"), [(1, 0, None), (1, 0, 0), (255, 0, None), (95, 20, 255), (1, 2, 255)]
)
def test_permanent_water_is_left_out_of_the_newly_flooded_area(extend, files, mask, water, land, nodata):
    river = files.dem < 19
    permanent = files.raster(np.where(river, water, land).astype("u1"), nodata)
    result = extend(FLOOD_RASTER=mask, PERMANENT_WATER=permanent, WATER_CLASSES="TEMPORARY_OUTPUT")
    flood = read(result["OUTPUT"])
    assert set(np.unique(flood)) == {0, 1}
    share = ((flood == 1) & ~river).sum() / (flood == 1).sum()
    assert result["NEWLY_FLOODED_AREA"] == pytest.approx(share * result["FLOODED_AREA"], rel=1e-3)
    np.testing.assert_array_equal(read(result["WATER_CLASSES"]), np.where(river, 2, flood))


def test_a_river_that_a_flood_product_leaves_out_is_not_dry(extend, files):
    river = files.dem < 19
    flood_alone = files.raster(files.truth * ~river)
    result = extend(FLOOD_RASTER=flood_alone, PERMANENT_WATER=files.raster(river.astype("u1")))
    assert read(result["OUTPUT"])[river].mean() > 0.99


def test_permanent_water_is_shown_apart_without_being_asked_for(extend, files, mask):
    context, project = QgsProcessingContext(), QgsProject.instance()
    context.setProject(project)
    result = extend(
        context=context,
        FLOOD_RASTER=mask,
        PERMANENT_WATER=files.raster((files.dem < 19).astype("u1")),
        OUTPUT=QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project),
        REPORT="TEMPORARY_OUTPUT",
    )
    assert result["WATER_CLASSES"] in context.layersToLoadOnCompletion()
    styled = QgsRasterLayer(result["WATER_CLASSES"])
    legend = styled.renderer().classes()
    assert [entry.label for entry in legend] == ["Dry", "Newly flooded", "Permanent water"]
    assert "Newly flooded: " in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_permanent_water_that_misses_the_dem(extend, files, mask):
    elsewhere = files.raster(files.truth, transform=(0, 1, 0, 0, 0, -1))
    assert "has no data over the DEM" in extend(FLOOD_RASTER=mask, PERMANENT_WATER=elsewhere)["WARNINGS"]
