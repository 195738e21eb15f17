"""A program that outlives a sweep just long enough to end one worker and all that it started.

Its standard input closes when the sweep is done with the worker, or is itself killed. The worker
cannot watch for that, because a hung method may never let one of its threads run.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress

import psutil


def _end(worker: psutil.Process) -> None:
    family = [worker]
    with suppress(psutil.Error):
        family += worker.children(recursive=True)
    if sys.platform != "win32":  # the children of a dead worker are known only by their group
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def main(worker_id: str, scratch: str) -> None:
    with suppress(psutil.Error):
        worker = psutil.Process(int(worker_id))
        sys.stdin.buffer.read()
        _end(worker)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
