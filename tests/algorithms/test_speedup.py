"""Life without numba, and Install Speed-up."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from floodtree.algorithms.runtime import child, interpreter
from tests.algorithms.support import average_f, refused, run


@pytest.fixture(autouse=True)
def profile(tmp_path, monkeypatch):
    monkeypatch.setattr(interpreter, "profile_folder", lambda: tmp_path / "profile")
    return tmp_path / "profile"


@pytest.fixture
def spoil(tmp_path, monkeypatch):
    """Puts a broken numba and scipy before the system's, for the child."""

    def write(code):
        (tmp_path / "broken").mkdir()
        for name in ("numba", "scipy"):
            (tmp_path / "broken" / f"{name}.py").write_text(code)
        monkeypatch.setattr(sys, "path", [str(tmp_path / "broken"), *sys.path])

    return write


@pytest.mark.parametrize("code", ["raise ImportError", "raise SystemError", "import os; os.abort()"])
def test_a_small_job_runs_uncompiled_and_says_how_to_get_speed(same_map, spoil, code):
    spoil(code)
    assert "Install Speed-up" in same_map()["WARNINGS"]


def test_a_large_job_says_so(classify, spoil, monkeypatch):
    spoil("raise ImportError")
    monkeypatch.setattr(child, "LARGE_UNCOMPILED", 1000)
    assert "large job (2,500 cells)" in classify(CELL_SIZE=8)["WARNINGS"]


def test_loading_the_plugin_loads_neither_numba_nor_scipy():
    script = "import sys, tools, floodtree.plugin; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=interpreter.PLUGIN).strip() == b"set()"


def test_kernels_are_cached_in_the_profile_where_the_plugin_is_read_only(
    sample, monkeypatch, profile, tmp_path
):
    access = os.access
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "core" and access(path, mode))
    logs = [run("buildsplittree", DEM=sample["DEM"], OUTPUT=tmp_path / "t.ftree")["log"] for _ in range(2)]
    assert ["Compiling" in log for log in logs] == [True, False]
    assert list(profile.rglob("*.nbi"))


def test_offline_it_fails_clearly_and_changes_nothing(monkeypatch, profile, tmp_path):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    with refused("nothing was changed", "internet connection"):
        run("installspeedup")
    assert not list(profile.iterdir())


@pytest.mark.skipif(not os.environ.get("FLOODTREE_TEST_DOWNLOAD"), reason="downloads 150 MB")
def test_the_private_copy_serves_the_child_only(same_map, spoil, inputs, sample, profile, tmp_path):
    spoil("raise ImportError")
    before = (np.__file__, gdal.__file__, list(sys.path))
    assert Path(run("installspeedup", SCIKIT_LEARN=True)["FOLDER"]).parent == profile
    assert same_map()["WARNINGS"] == ""
    boosted = run("baseline", **inputs, METHOD=1, OUTPUT=tmp_path / "boosted.tif")
    assert average_f(boosted["OUTPUT"], sample["REFERENCE"]) > 0.6
    assert (np.__file__, gdal.__file__, sys.path) == before
