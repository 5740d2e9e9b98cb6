"""Looks up every Qt name that the source uses in PyQt6, and every QGIS enum for its scope.

Run it with a Python that has PyQt6. It needs no QGIS.
"""

from __future__ import annotations

import ast
import importlib
import sys
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

from . import ROOT

_SHIM = "qgis.PyQt"


def faults(source: str) -> Iterator[str]:
    tree, origins = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            origins.update({name.asname or name.name: (node.module, name.name) for name in node.names})
    inner = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        if not isinstance(node, (ast.Name, ast.Attribute)) or node in inner:
            continue
        text = ast.unparse(node)
        first, *rest = text.split(".")
        module, name = origins.get(first, ("", ""))
        if module.startswith("PyQt"):
            yield f"{node.lineno}: {first} must come from {_SHIM}"
        elif module.startswith(_SHIM) and "(" not in text and not _in_pyqt6(module, [name, *rest]):
            yield f"{node.lineno}: PyQt6 has no {text}"
        elif module.startswith("qgis.") and len(rest) == 1 and node not in called and _is_member(rest[0]):
            yield f"{node.lineno}: {text} needs the name of its enum"


def _in_pyqt6(module: str, names: list[str]) -> bool:
    qt = importlib.import_module(module.replace(_SHIM, "PyQt6"))
    try:
        reduce(getattr, names, qt)
    except AttributeError:
        return False
    return True


def _is_member(name: str) -> bool:
    """Constants are in capitals, and an enum's own name has one of these endings."""
    return name[0].isupper() and not name.isupper() and not name.endswith(("Type", "Flag", "Options"))


def main() -> int:
    paths: list[Path] = [ROOT / "plugin.py", *ROOT.glob("algorithms/**/*.py"), *ROOT.glob("examples/*.py")]
    found = [f"{path}:{fault}" for path in paths for fault in faults(path.read_text(encoding="utf-8"))]
    print("\n".join(found) or f"{len(paths)} files are fit for Qt 6.")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
