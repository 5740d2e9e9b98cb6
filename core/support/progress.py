"""How long work reports how far it has come."""

from __future__ import annotations

from typing import Callable

Progress = Callable[[float], None]  # called with 0 to 1; may raise, to cancel


def silent(_: float) -> None:
    pass


def between(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one stage, as a part of the whole."""
    return lambda done: progress(start + done * (end - start))
