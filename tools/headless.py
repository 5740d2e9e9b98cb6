"""Starts QGIS and the plugin without a window."""

from __future__ import annotations

import os
import sys
import tempfile
import traceback
from collections.abc import Callable
from typing import NoReturn

from qgis.core import QgsApplication

import floodtree


def run_in_qgis(main: Callable[[], None]) -> NoReturn:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    status = 0
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], False, profile)
        application.initQgis()
        sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
        from processing.core.Processing import Processing

        Processing.initialize()
        floodtree.classFactory(None).initProcessing()
        try:
            main()
        except SystemExit as stop:
            status = int(bool(stop.code))
        except Exception:
            traceback.print_exc()
            status = 1
    sys.stdout.flush()
    os._exit(status)  # QGIS can crash while the interpreter takes it apart
