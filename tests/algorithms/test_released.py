"""The two promises: what was written for a release keeps working, and its files keep opening."""

import gzip
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from tests.algorithms.support import average_f, read, refused, run
from tests.released import interface
from tools import ROOT

RELEASE = ROOT / "tests" / "released" / "1.0.0"
SCRIPT = runpy.run_path(str(RELEASE / "script.py"))
ALGORITHMS, ARRAY_API = (
    json.loads((RELEASE / f"{name}.json").read_text()) for name in ("algorithms", "array_api")
)
WORKS = 0.75  # an F that any sound method reaches on the sample; maps may change between releases


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_keeps_its_parameters_and_outputs(name):
    then, now = ALGORITHMS[name], interface.algorithms()[name]
    assert then["outputs"].items() <= now["outputs"].items()
    for key, old in then["parameters"].items():
        new = now["parameters"][key]
        assert (key, new["type"], new["default"]) == (key, old["type"], old["default"])
        assert new["options"][: len(old["options"])] == old["options"]
    needed = {key for key, new in now["parameters"].items() if new["required"] and new["default"] is None}
    assert needed <= {key for key, old in then["parameters"].items() if old["required"]}


@pytest.mark.parametrize("name", ARRAY_API)
def test_the_array_api_keeps_its_names_and_their_order(name):
    then, now = ARRAY_API[name], interface.array_api()[name]
    assert now["order"][: len(then["order"])] == then["order"]
    assert set(then["names"]) <= set(now["names"])


def test_the_script_gives_every_parameter():
    given = {(f"floodtree:{name}", key) for name, keys in SCRIPT["steps"](Path()).values() for key in keys}
    released = {(name, key) for name in ALGORITHMS for key in ALGORITHMS[name]["parameters"]}
    assert released - given == {("floodtree:installspeedup", "SCIKIT_LEARN")}


def test_the_script_runs_through_processing(tmp_path):
    results = SCRIPT["with_processing"](tmp_path)
    for step, (name, given) in SCRIPT["steps"](tmp_path).items():
        outputs = ALGORITHMS[f"floodtree:{name}"]["outputs"]
        for key, kind in outputs.items():
            if key in given:
                assert results[step][key] == given[key]
                assert Path(given[key]).stat().st_size
            elif kind in ("outputNumber", "outputString"):
                assert isinstance(results[step][key], str if kind == "outputString" else (int, float))
    for step in ("classify", "published", "extend", "baseline"):
        assert average_f(results[step]["OUTPUT"], results["sample"]["REFERENCE"]) > WORKS, step


def test_the_script_runs_on_arrays(tmp_path):
    maps, scores, refusal = SCRIPT["with_arrays"](tmp_path)
    for name, found in maps.items():
        assert scores[name]["average_f"] > WORKS, name
        assert found.probability.shape == found.depth.shape == found.undetermined.shape == (96, 96)
        assert np.isnan(found.depth[found.flood == 0]).all()
        assert isinstance(found.warnings, list)
    assert maps["labels"].model.separation > WORKS
    assert maps["published"].history
    assert refusal


def test_the_model_runs(tmp_path):
    import processing

    path, model = tmp_path / "everything.model3", QgsProcessingModelAlgorithm()
    path.write_bytes(gzip.decompress((RELEASE / "everything.model3.gz").read_bytes()))
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    assert {child.algorithm().id() for child in model.childAlgorithms().values()} == set(ALGORITHMS)
    outputs = {
        definition.name(): "TEMPORARY_OUTPUT" for definition in model.destinationParameterDefinitions()
    }
    results = processing.run(model, {"area": str(RELEASE / "area.geojson"), **outputs})["CHILD_RESULTS"]
    assert results["assess"]["AVERAGE_F"] > WORKS
    assert results["spot_check"]["AVERAGE_F"] > WORKS


@pytest.mark.parametrize("method", [0, 1])
def test_the_tree_and_the_class_model_open(tmp_path, method):
    files = {"DEM": "dem.tif", "IMAGERY": "imagery.tif", "TREE": "tree.ftree", "MODEL": "classes.json"}
    given = {key: RELEASE / name for key, name in files.items()}
    result = run("classify", **given, METHOD=method, OUTPUT=tmp_path / "flood.tif")
    assert average_f(result["OUTPUT"], RELEASE / "truth.tif") > WORKS


@pytest.mark.parametrize("method", [0, 1])
def test_a_tree_opens_with_a_dem_that_is_now_mended(tmp_path, method):
    given = {"IMAGERY": RELEASE / "imagery.tif", "MODEL": RELEASE / "classes.json", "METHOD": method}
    given["DEM"], tree = RELEASE / "dem_with_gaps.tif", RELEASE / "tree_with_gaps.ftree"
    result = run("classify", **given, TREE=tree, OUTPUT=tmp_path / "saved.tif")
    built = run("classify", **given, CONNECTIVITY=1, OUTPUT=tmp_path / "built.tif")
    np.testing.assert_array_equal(read(result["OUTPUT"]), read(built["OUTPUT"]))
    with refused("another DEM"):
        run("classify", **given, TREE=RELEASE / "tree.ftree", OUTPUT=tmp_path / "other.tif")
