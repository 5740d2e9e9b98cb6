"""Finds the Python that QGIS embeds, and the environment in which to start it."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
from pathlib import Path

from qgis.core import QgsApplication

PLUGIN = Path(__file__).resolve().parents[2]
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "floodtree"


def private_packages() -> Path:
    """A folder for each Python, since a profile outlives an upgrade of QGIS."""
    return profile_folder() / "packages-{}.{}-{}".format(*sys.version_info[:2], platform.machine())


def find_python() -> Path | None:
    """On Windows and macOS `sys.executable` is QGIS itself, which must not be started again."""
    executable = Path(sys.executable or "")
    if executable.name.lower().startswith("python") and executable.is_file():
        return executable
    names = ("python{}.{}".format(*sys.version_info[:2]), "python.exe", "python3.exe", "python3")
    roots = [Path(sys.prefix), Path(sys.base_prefix), *([executable.parent] if sys.executable else [])]
    candidates = (folder / name for name in names for root in roots for folder in (root, root / "bin"))
    return next((path for path in candidates if path.is_file() and os.access(path, os.X_OK)), None)


def environment(packages: Path | None) -> dict[str, str]:
    """The child sees QGIS's packages, behind any private ones."""
    paths = [
        path for path in (str(packages or ""), *sys.path) if os.path.isabs(path) and os.path.exists(path)
    ]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "PYTHONIOENCODING": "utf-8"}
    # The work is already spread over threads; more within them only get in the way.
    variables.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    if not os.access(PLUGIN / "core", os.W_OK):
        variables.setdefault("NUMBA_CACHE_DIR", str(profile_folder() / "kernels"))
    return variables
