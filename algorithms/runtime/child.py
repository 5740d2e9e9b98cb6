"""Runs a job in a child process, so that no crash or lack of memory can take QGIS down."""

from __future__ import annotations

import json
import queue
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ...core.support.errors import FloodTreeError
from ...core.support.limits import LARGE_UNCOMPILED
from ...core.support.progress import Progress
from . import interpreter

_running: set[subprocess.Popen[bytes]] = set()


def stop_all() -> None:
    for process in list(_running):
        process.kill()


def _collect(pipe: IO[bytes], messages: queue.Queue[dict[str, Any]]) -> None:
    """Anything else that the child prints comes through the same pipe, as text."""
    with pipe:
        for line in pipe:
            try:
                messages.put(dict(json.loads(line)))
            except (ValueError, TypeError):
                messages.put({"text": line.decode(errors="replace").rstrip()})
    messages.put({"ended": True})


class Child:
    def __init__(
        self,
        folder: Path,
        leftovers: list[str],
        cells: int,
        needs_scipy: bool,
        log: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        """If QGIS dies, the child removes `folder` and the `leftovers`."""
        self._folder, self._leftovers, self._cells, self._log, self._warn = (
            folder,
            leftovers,
            cells,
            log,
            warn,
        )
        self._flags = ["--scipy"] if needs_scipy else []
        self._process: subprocess.Popen[bytes] | None = None
        self._start()

    def _start(self) -> None:
        python = interpreter.find_python()
        if python is None:
            return
        command = [
            str(python),
            str(interpreter.PLUGIN / "core" / "worker.py"),
            str(self._folder),
            *self._flags,
        ]
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=interpreter.environment(interpreter.private_packages()),
                creationflags=interpreter.NO_WINDOW,
            )
        except OSError:
            return
        _running.add(self._process)
        self._messages: queue.Queue[dict[str, Any]] = queue.Queue()
        threading.Thread(target=_collect, args=(self._process.stdout, self._messages), daemon=True).start()
        self._send({"leftovers": self._leftovers})

    def _send(self, message: dict[str, Any]) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):  # a dead child is noticed when its output ends
                self._process.stdin.write(json.dumps(message).encode() + b"\n")
                self._process.stdin.flush()

    def run(self, job: dict[str, Any], progress: Progress, tick: Callable[[], None]) -> dict[str, Any]:
        if self._process is None:
            return self._run_here(job, progress)
        self._send(job)
        printed: list[str] = []
        ready = False
        while True:
            tick()
            try:
                message = self._messages.get(timeout=0.1)
            except queue.Empty:
                continue
            if "result" in message:
                return message["result"]
            if "ended" in message:
                break
            ready |= "compiled" in message
            printed += [message["text"]] if "text" in message else []
            self._relay(message, progress)
        code = self._process.wait()
        self.stop()
        if (
            not ready and code not in (-9, -15) and "--no-numba" not in self._flags
        ):  # a broken numba can crash
            self._flags.append("--no-numba")
            self._start()
            return self.run(job, progress, tick)
        raise FloodTreeError(
            f"FloodTree's worker process was ended (code {code}), perhaps for lack of memory. Close "
            f"other programs, or set an extent of interest or a larger cell size. {' '.join(printed[-1:])}"
        )

    def _relay(self, message: dict[str, Any], progress: Progress) -> None:
        if "progress" in message:
            progress(message["progress"])
        elif "compiling" in message:
            self._log("Compiling FloodTree's kernels. This happens once, and takes up to half a minute.")
        elif "compiled" in message:
            self._note_speed(message["compiled"])
        elif "error" in message:
            raise FloodTreeError(message["error"], message["subject"])
        elif "os_error" in message:
            raise OSError(*message["os_error"])
        elif "crash" in message:
            raise FloodTreeError(
                f"FloodTree met an error of its own. Please report this:\n{message['crash']}"
            )

    def _note_speed(self, compiled: bool) -> None:
        remedy = "For speed, run FloodTree's 'Install Speed-up (numba)' once."
        if not compiled and self._cells > LARGE_UNCOMPILED:
            self._warn(
                f"This is a large job ({self._cells:,} cells), and without numba it will be "
                f"very slow. {remedy}"
            )
        elif not compiled:
            self._warn(f"numba is missing or broken, so the job runs uncompiled. {remedy}")

    def _run_here(self, job: dict[str, Any], progress: Progress) -> dict[str, Any]:
        self._warn(
            "No Python interpreter could be started, so the job runs inside QGIS. Save your project first."
        )
        from ...core import jobs  # only now, since it loads numba
        from ...core.support import jit

        self._note_speed(jit.COMPILED)
        return jobs.run(jobs.Job(self._folder, job, progress, mapped=False))

    def stop(self) -> None:
        """Wait for the end too: Windows cannot delete files that the child still has mapped."""
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            _running.discard(process)
            with suppress(OSError):
                if process.stdin:
                    process.stdin.close()
