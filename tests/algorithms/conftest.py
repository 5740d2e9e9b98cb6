import atexit
import gc
import os
import sys

import pytest
from qgis.core import QgsProject

import floodtree
from tests.algorithms.support import Files, read, run
from tools import ROOT

# The profile is new each time, and compiling again would cost half a minute.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / "build" / "kernels"))


def pytest_sessionfinish(session):
    """A failure's traceback keeps layers alive past QGIS's end, and destroying them then crashes."""
    if session.testsfailed:
        atexit.register(lambda: (sys.stdout.flush(), os._exit(int(session.exitstatus))))


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_processing):
    from processing.gui import Postprocessing

    Postprocessing.iface = None  # newer QGIS hands its layer tree view to C++, which takes no mock
    loaded = floodtree.classFactory(None)
    loaded.initProcessing()
    yield loaded
    gc.collect()  # layers must go before QGIS does


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def sample(plugin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    names = {
        "DEM": "dem.tif",
        "IMAGERY": "imagery.tif",
        "TRAINING": "training.gpkg",
        "REFERENCE": "truth.tif",
    }
    return run("sample", SIZE=200, **{key: folder / name for key, name in names.items()})


@pytest.fixture(scope="session")
def inputs(sample):
    return {"CLASS_FIELD": "class", **{key: sample[key] for key in ("DEM", "IMAGERY", "TRAINING")}}


@pytest.fixture(scope="session")
def clean(inputs):
    """Classify's results for the clean sample."""
    return run("classify", **inputs, OUTPUT="TEMPORARY_OUTPUT", PROBABILITY="TEMPORARY_OUTPUT")


@pytest.fixture
def files(tmp_path, sample):
    return Files(tmp_path, sample)


@pytest.fixture
def classify(inputs, tmp_path):
    return lambda **changes: run("classify", **{**inputs, "OUTPUT": tmp_path / "flood.tif", **changes})


@pytest.fixture
def extend(sample, tmp_path):
    return lambda **given: run("extend", **{"DEM": sample["DEM"], "OUTPUT": tmp_path / "flood.tif", **given})


@pytest.fixture
def same_map(classify, clean):
    """Runs Classify with some inputs changed, and checks the map against the clean one."""

    def check(tolerance=0, turn=lambda grid: grid, **changes):
        result = classify(**changes)
        assert (turn(read(result["OUTPUT"])) != read(clean["OUTPUT"])).mean() <= tolerance
        return result

    return check
