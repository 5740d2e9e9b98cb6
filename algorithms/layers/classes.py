"""Decides which values of a class field mean flood."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable

from qgis.core import NULL

from ...core.support.errors import FloodTreeError

_FLOOD_WORDS = {
    "flood",
    "flooded",
    "flooding",
    "floodwater",
    "water",
    "wet",
    "inundated",
    "submerged",
    "underwater",
}
_FLOOD = _FLOOD_WORDS | {"1", "yes", "y", "flood water", "open water", "under water"}
_DRY = {"0", "no", "n", "dry", "land", "dry land"}
_NEGATIONS = {"no", "not", "non", "never", "un", "above", "without"}
_UNKNOWN = {"", "null", "nan", "n a", "na", "unknown", "unsure"}
_LISTED = 12


def plain(value: object) -> str | None:
    """One spelling for a class, however it was typed or stored. None if it says nothing."""
    if value is None or value == NULL:
        return None
    # Typing into an empty field of QGIS's form can leave its "NULL" in front.
    text = unicodedata.normalize("NFKC", str(value)).removeprefix("NULL").strip().strip("'\"").casefold()
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?", text):
        return f"{float(text.replace(',', '.')):.15g}"
    text = " ".join(re.findall(r"[^\W_]+", "".join(c for c in text if unicodedata.category(c) != "Cf")))
    return None if text in _UNKNOWN else {"true": "1", "false": "0"}.get(text, text)


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d+)?(e[+-]\d+)?", text))


def listed(values: Iterable[str]) -> str:
    names = sorted(values)
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(f"'{name}'" for name in names[:_LISTED]) + more


def asked_values(flood_value: str, found: Collection[str] = ()) -> set[str]:
    """FLOOD_VALUE may list several values, but a class may also have a comma in its name."""
    parts = [flood_value] if plain(flood_value) in found else re.split(r"[,;|]", flood_value.strip("[]() "))
    return {name for name in map(plain, parts) if name}


def look_like_classes(found: Collection[str]) -> bool:
    return any(v in _FLOOD_WORDS for v in found) and not all(v in _FLOOD for v in found)


def flood_classes(found: Collection[str], flood_value: str, where: str) -> set[str]:
    """Those of the `found` classes that mean flood. `where` names the layer and the field."""
    if flood_value.strip():
        asked = asked_values(flood_value, found)
        if not asked & set(found):
            raise FloodTreeError(
                f"{where} has no value '{flood_value}'. It holds {listed(found)}. Set the flood "
                "value (FLOOD_VALUE) to those that mean flood."
            )
        return asked & set(found)
    flood = {value for value in found if value in _FLOOD}
    unclear = {value for value in found if _might_be_flood(value)}
    if unclear or not (flood or all(v in _DRY or set(v.split()) & _NEGATIONS for v in found)):
        doubt = f"; {listed(unclear)} may or may not be flood" if unclear else ""
        raise FloodTreeError(
            f"{where} could be read either way. It holds {listed(found)}{doubt}. Set the flood "
            "value (FLOOD_VALUE) to all that mean flood, with commas between."
        )
    return flood


def _might_be_flood(value: str) -> bool:
    """Other numbers than 0 and 1, phrases such as "flooded road", and slips such as "flod"."""
    words = set(value.split())
    if value in _FLOOD | _DRY or words & _NEGATIONS or value.startswith(("non", "un", "not")):
        return False
    return is_number(value) or any(difflib.get_close_matches(w, _FLOOD_WORDS, 1, 0.85) for w in words)


def numbers_in(flood_value: str) -> list[float]:
    return [float(value) for value in asked_values(flood_value) if is_number(value)]
