"""Development tools. Importing this makes the checkout importable as `floodtree`, whatever its name."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if "floodtree" not in sys.modules:
    _spec = importlib.util.spec_from_file_location("floodtree", ROOT / "__init__.py")
    assert _spec and _spec.loader
    sys.modules["floodtree"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["floodtree"])
