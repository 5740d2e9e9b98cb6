"""Notices the rows of a CSV file that QGIS drops without a word, for want of readable coordinates."""

from __future__ import annotations

import codecs
import csv
import io
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery


def dropped_rows(layer: QgsVectorLayer, path: Path) -> int:
    if layer.providerType() != "delimitedtext" or layer.subsetString():
        return 0
    settings = QUrlQuery(QUrl(layer.source()))
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8", errors="replace")
    lines = io.StringIO(text, newline=None).readlines()[int(settings.queryItemValue("skipLines") or 0) :]
    delimiter = max(",;\t|", key=text.count)
    try:
        rows = sum(any(cell.strip() for cell in row) for row in csv.reader(lines, delimiter=delimiter))
    except csv.Error:
        return 0
    has_header = settings.queryItemValue("useHeader").lower() != "no"
    return max(0, rows - has_header - layer.featureCount())
