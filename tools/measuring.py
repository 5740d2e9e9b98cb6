"""Times a Processing run by stage, and watches the memory of both its processes. Linux only."""

from __future__ import annotations

import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeedback


@dataclass(frozen=True)
class Measured:
    seconds: float
    stages: list[float]  # opening and reading, computing, writing
    growth: float  # the most bytes in use by both processes, over QGIS's own before the run


class Stopwatch(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.marks: list[float] = []

    def setProgressText(self, text: str) -> None:
        self.marks.append(time.perf_counter())


def _resident() -> int:
    total = 0
    children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
    for process in ("self", *children):
        with suppress(OSError):
            if process == "self" or b"worker.py" in Path(f"/proc/{process}/cmdline").read_bytes():
                total += int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return total * os.sysconf("SC_PAGE_SIZE")


def measure(algorithm: str, parameters: dict[str, Any]) -> Measured:
    import processing

    sizes, done, watch = [_resident()], threading.Event(), Stopwatch()

    def sample() -> None:
        while not done.wait(0.01):
            sizes.append(_resident())

    threading.Thread(target=sample, daemon=True).start()
    start = time.perf_counter()
    processing.run(f"floodtree:{algorithm}", parameters, feedback=watch)
    marks = [start, *watch.marks[1:], time.perf_counter()]
    done.set()
    return Measured(marks[-1] - start, [b - a for a, b in zip(marks, marks[1:])], max(sizes) - sizes[0])


def cancel_delay(algorithm: str, parameters: dict[str, Any], after: float) -> float:
    """Seconds from a cancel, `after` so many seconds, to the run's end."""
    import processing

    feedback = QgsProcessingFeedback()
    timer = threading.Timer(after, feedback.cancel)
    start = time.perf_counter()
    timer.start()
    processing.run(f"floodtree:{algorithm}", parameters, feedback=feedback)
    timer.cancel()
    return time.perf_counter() - start - after
