"""Installs numba into the QGIS profile, for the child process only."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...core.support.errors import FloodTreeError
from . import interpreter

_PIP = (
    "-m",
    "pip",
    "install",
    "--only-binary=:all:",
    "--disable-pip-version-check",
    "--no-input",
    "--retries=1",
)
_CHECK = "import numba; assert numba.njit(lambda x: x + 1)(1) == 2; print('numba', numba.__version__)"
_CHECK_LEARN = "; import sklearn.ensemble; print('scikit-learn', sklearn.__version__)"
_OFFLINE = ("NewConnectionError", "ProxyError", "SSLError", "timed out", "from versions: none")


def install(with_learn: bool, log: Callable[[str], None], tick: Callable[[], None]) -> Path:
    """An earlier copy stays until the new one has been seen to work."""
    python, target = interpreter.find_python(), interpreter.private_packages()
    if python is None:
        raise FloodTreeError(
            "QGIS's Python interpreter was not found. Install numba with QGIS's own installer."
        )
    with_learn = with_learn or (target / "sklearn").is_dir()
    wanted = ["numba", "scipy", *["scikit-learn"] * with_learn]
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="installing-", dir=target.parent) as folder:
        fresh = Path(folder) / "new"

        def succeeds(arguments: list[str], packages: Path | None) -> tuple[bool, str]:
            variables = {**interpreter.environment(packages), "TMPDIR": folder}
            return _call([str(python), *arguments], variables, Path(folder) / "log", tick)

        log(f"Downloading {', '.join(wanted)} with pip. This can take a few minutes.")
        # With QGIS's version of numpy, its other packages still work in the child.
        for numpy in (f"numpy=={np.__version__}", "numpy"):
            done, said = succeeds([*_PIP, "--target", str(fresh), *wanted, numpy], None)
            if done or any(sign in said for sign in _OFFLINE):
                break
        if not done:
            raise FloodTreeError(f"The speed-up was not installed, and nothing was changed. {_advice(said)}")
        done, said = succeeds(["-c", _CHECK + _CHECK_LEARN * with_learn], fresh)
        if not done:
            raise FloodTreeError(
                f"The downloaded numba does not work here, so nothing was changed: {said[-300:]}"
            )
        log(said.strip())
        if target.exists():
            os.replace(target, Path(folder) / "old")
        shutil.move(fresh, target)
    return target


def _advice(said: str) -> str:
    if "No module named pip" in said:
        return (
            "QGIS's Python has no pip. Install python3-pip or python3-numba with your "
            "system's package manager."
        )
    last = " ".join(said.strip().splitlines()[-1:])
    if any(sign in said for sign in _OFFLINE):
        return (
            "The package index cannot be reached. Check the internet connection and any proxy, and "
            f"try again. ({last})"
        )
    return f"pip said: {last}"


def _call(
    command: list[str], variables: dict[str, str], log: Path, tick: Callable[[], None]
) -> tuple[bool, str]:
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=variables,
            creationflags=interpreter.NO_WINDOW,
        )
        try:
            while process.poll() is None:
                tick()
                time.sleep(0.1)
        finally:
            process.kill()
            process.wait()
    return process.returncode == 0, log.read_text(encoding="utf-8", errors="replace")
