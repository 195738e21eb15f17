"""The program that does runs, one after another, for a `Supervisor`.

It reads pickled jobs, and for each one writes pickled pairs: the phase that it enters
("preparing", "reading", "solving" or "done") and what it has learned since the last pair.
"""

import os
import pickle
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import psutil
from numba.core import event

from homloc_ip.experiments.attempt import Attempt, versions, warm_up
from homloc_ip.experiments.job import MEGABYTE, Job, Outcome


class _Worker(event.Listener):
    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies
        self._compiled = False

    def tell(self, phase: str, news: Outcome) -> None:
        self._replies.write(pickle.dumps((phase, news)))
        self._replies.flush()

    def on_start(self, happening: event.Event) -> None:
        """Compiling a kernel is no part of a run: its limits pause, and it starts again."""
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("homloc_ip") and not self._compiled:
            self._compiled = True
            self.tell("preparing", Outcome())

    def on_end(self, happening: event.Event) -> None:
        pass

    def do(self, job: Job) -> None:
        with tempfile.TemporaryDirectory() as folder:
            warm_up(job, Path(folder))
        while True:
            self._compiled = False
            self.tell("reading", Outcome(dict(versions())))
            peak_is_reset = _reset_peak_memory()
            with tempfile.TemporaryDirectory() as folder:
                outcome = Attempt(job, Path(folder)).run(lambda news: self.tell("solving", news))
            if not self._compiled:
                break
        outcome.cells["peak_memory"] = _peak_memory(peak_is_reset) / MEGABYTE
        self.tell("done", outcome)


def _reset_peak_memory() -> bool:
    """Linux tracks the peak exactly; elsewhere the supervisor's samples must do."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")
        return True
    return False


def _peak_memory(since_reset: bool) -> int:
    if since_reset and (
        peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())
    ):
        return int(peak[1]) * 1024
    return psutil.Process().memory_info().rss


def main() -> None:
    # A solver or a user's method may print or read, so the two pipes move out of their way.
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    worker = _Worker(replies)
    event.register("numba:compile", worker)
    while jobs.peek(1):
        worker.do(pickle.load(jobs))


if __name__ == "__main__":
    main()
