"""Adds FloodTree's provider to Processing, and takes it away again."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.layers.loading import forget_waiting
from .algorithms.provider import FloodTreeProvider
from .algorithms.runtime.child import stop_all


class FloodTreePlugin:
    def __init__(self) -> None:
        self.provider: FloodTreeProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = FloodTreeProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        stop_all()
        forget_waiting()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("floodtree")
            self.provider = None
