"""Outputs are written aside, and take their places together only when all are complete."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...core.support.errors import FloodTreeError

# What other programs keep beside a file. Left in place, these would describe the old one.
_APPENDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_BESIDE_SHAPEFILE = (".qix", ".sbn", ".sbx", ".prj", ".cpg")


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())


class Staging:
    def __init__(self, inputs: Mapping[Path, str]) -> None:
        """`inputs` are the files that must not be overwritten, each with its layer's title."""
        self._inputs = inputs
        self._targets: dict[Path, Path] = {}  # by the hidden folder beside each

    @property
    def folders(self) -> list[str]:
        return [str(folder) for folder in self._targets]

    def stage(self, destination: str, title: str) -> Path:
        """Where to write `destination` for now. Files written beside it go along."""
        target = Path(os.path.realpath(destination))
        for path, other in {
            **self._inputs,
            **dict.fromkeys(self._targets.values(), "another output"),
        }.items():
            if _same(target, path):
                raise FloodTreeError(
                    f"{title} would overwrite {other}, at {destination}. Choose another file name."
                )
        try:
            if target.is_dir():
                raise OSError(0, "it is a folder")
            if target.exists() and not os.access(target, os.W_OK):
                raise OSError(0, "the file is read-only")
            # Not mkdtemp: on Windows, files would keep its owner-only rights after the move.
            folder = target.with_name(f".floodtree-{secrets.token_hex(6)}")
            folder.mkdir()
        except OSError as error:
            raise FloodTreeError(
                f"{title} cannot be written to {destination}: {error.strerror}. Choose a file in a "
                "folder that exists and that you may write to."
            ) from None
        self._targets[folder] = target
        return folder / target.name

    def commit(self) -> None:
        aside: dict[Path, Path] = {}
        arrivals: dict[Path, Path] = {}
        for folder, target in self._targets.items():
            files = sorted(folder.iterdir())
            (folder / ".earlier").mkdir()
            for name in (*(file.name for file in files), *_stale(target)):
                if target.with_name(name).is_file():
                    aside[target.with_name(name)] = folder / ".earlier" / name
            arrivals.update({file: target.with_name(file.name) for file in files})
        moves = [*aside.items(), *arrivals.items()]
        for done, (source, destination) in enumerate(moves):
            try:
                os.replace(source, destination)
            except OSError as error:
                for back, moved in reversed(moves[:done]):
                    os.replace(moved, back)
                raise FloodTreeError(
                    f"The output {source.name} cannot be replaced: {error.strerror}. Remove the "
                    "earlier one from the project and from other programs, or choose another name."
                ) from None

    def discard(self) -> None:
        for folder in self._targets:
            shutil.rmtree(folder, ignore_errors=True)


def _stale(target: Path) -> Iterable[str]:
    yield from (target.name + suffix for suffix in _APPENDED)
    if target.suffix.lower() == ".shp":
        yield from (target.stem + suffix for suffix in _BESIDE_SHAPEFILE)
