"""The little that the array API must know of a CRS, read from its text: pyproj may be missing."""

from __future__ import annotations

import re

_CODE = re.compile(
    r'^(?:\+init=)?(?:EPSG:+)?(\d+)$|(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]$', re.IGNORECASE
)
_GEOGRAPHIC_CODES = range(4000, 5000)
_GEOGRAPHIC_3D = {4979: 4326, 9518: 4326, 9707: 4326, 5498: 4269}  # with heights, and without


def code(crs: str) -> int | None:
    """The EPSG code of the horizontal CRS, if the text gives it."""
    found = _CODE.search(crs.strip())
    if not found or crs.lstrip().upper().startswith("COMP"):
        return None
    number = int(found[1] or found[2])
    return _GEOGRAPHIC_3D.get(number, number)


def is_geographic(crs: str) -> bool:
    text = crs.upper()
    if "[" in text:
        return "GEOG" in text and not re.search(r"PROJ(CS|CRS)\[", text)
    return code(crs) in _GEOGRAPHIC_CODES or any(word in text for word in ("LONGLAT", "LATLONG", "CRS84"))
