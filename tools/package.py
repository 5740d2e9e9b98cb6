"""Writes the plugin's ZIP, for Install from ZIP and for plugins.qgis.org."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

from . import ROOT

_CONTENTS = (
    *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
    *(
        "algorithms/**/*.py",
        "core/**/*.py",
        "core/**/*.npz",
        "icons/*.svg",
        "examples/*.*",
        "docs/*.md",
        "docs/images/*",
    ),
)


def package(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"floodtree-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(file for pattern in _CONTENTS for file in ROOT.glob(pattern)):
            archive.write(file, f"floodtree/{file.relative_to(ROOT).as_posix()}")
    return path


if __name__ == "__main__":
    print(package(Path(sys.argv[1])))
