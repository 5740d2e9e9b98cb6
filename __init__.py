"""FloodTree: map a whole flood from a DEM and scraps of imagery."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import waits until here so that `core` works without QGIS."""
    from .plugin import FloodTreePlugin

    return FloodTreePlugin()
