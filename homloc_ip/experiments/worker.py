"""The program that does runs, one after another, for a `Supervisor`.

It reads pickled jobs, and for each one writes pickled pairs: the phase that it enters and what it
has learned since the last pair. The phases are "loading", "reading" and "solving", then "done",
or "spent" if the worker should be replaced.
"""

import os
import pickle
import re
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import psutil

from homloc_ip.common import process
from homloc_ip.common.clock import working_time
from homloc_ip.experiments.attempt import attempt, versions
from homloc_ip.experiments.job import MEGABYTE, Job, Outcome

# A run that had to load code is done again, unless loading took under this part of its time.
_NEGLIGIBLE = 0.05
_SECONDS_FOR_IMPORTS = 0.5
# Memory that a run leaves behind would count against the next one.
_MEGABYTES_LEFT_BEHIND = 150


class _Worker:
    """Does the jobs. A run's limits pause while Numba loads or compiles a kernel."""

    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies
        self._turn = threading.RLock()
        self._phase = "loading"
        self._paused = 0.0
        self._usual_megabytes = _megabytes()

    def _tell(self, phase: str, update: Outcome) -> None:
        with self._turn:
            self._replies.write(pickle.dumps((phase, update)))
            self._replies.flush()

    def _enter(self, phase: str, update: Outcome) -> None:
        self._phase = phase
        self._tell(phase, update)

    def on_pause(self, stopped: bool) -> None:
        """Tell the supervisor, and charge no run for the memory that the loaded code takes."""
        sign = -1 if stopped else 1
        self._paused += sign * time.monotonic()
        self._usual_megabytes += sign * _megabytes()
        self._tell("loading" if stopped else self._phase, Outcome())

    def do(self, job: Job) -> None:
        while (outcome := self._attempt(job)) is None:
            pass
        spent = _megabytes() > self._usual_megabytes + _MEGABYTES_LEFT_BEHIND
        self._enter("spent" if spent else "done", outcome)

    def _attempt(self, job: Job) -> Outcome | None:
        """Return None if loading code has spoiled the time of the run."""
        self._enter("reading", Outcome(dict(versions())))
        modules, began, self._paused = len(sys.modules), time.monotonic(), 0.0
        peak_is_reset = _reset_peak_memory()
        with tempfile.TemporaryDirectory() as folder:
            outcome = attempt(job, Path(folder), lambda update: self._enter("solving", update))
        outcome.cells["peak_memory"] = _peak_megabytes() if peak_is_reset else _megabytes()
        if len(sys.modules) == modules and not self._paused:
            return outcome
        loading = self._paused + _SECONDS_FOR_IMPORTS
        return outcome if loading < _NEGLIGIBLE * (time.monotonic() - began) else None


def _megabytes() -> float:
    return psutil.Process().memory_info().rss / MEGABYTE


def _reset_peak_memory() -> bool:
    """Linux tracks the peak exactly; elsewhere the supervisor's samples must do."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")
        return True
    return False


def _peak_megabytes() -> float:
    peak = re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())
    return int(peak[1]) * 1024 / MEGABYTE if peak else _megabytes()


def main() -> None:
    # A solver or a user's method may print or read, so the two pipes move out of their way.
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    worker = _Worker(replies)
    process.role, working_time.on_change = "measurement", worker.on_pause
    while jobs.peek(1):
        worker.do(pickle.load(jobs))


if __name__ == "__main__":
    main()
