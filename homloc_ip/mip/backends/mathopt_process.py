"""Talking to `mathopt_server.py`.

HiGHS cannot be interrupted, and neither it nor SCIP looks at the clock in every step. In a process
of their own they can be killed, and what they have reported so far is kept.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from homloc_ip.common.clock import POLL_SECONDS, Clock
from homloc_ip.common.errors import MissingDependency
from homloc_ip.common.guard import Guard

# After a solve shorter than this the process is kept, since starting one takes about as long.
_QUICK_SECONDS = 1.0
_SERVED = ("scip", "highs")


class Server:
    """One process. It ends by itself once its input closes, unless it is busy solving."""

    def __init__(self) -> None:
        self.is_busy = False
        self.has_loaded = threading.Event()  # or has failed to
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("mathopt_server.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is for the caller to handle
        )
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        for work in (self._speak, self._listen):
            threading.Thread(target=work, daemon=True).start()

    def _speak(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as pipe:  # the listener reports a death
            while request := self._requests.get():
                pipe.write(request)
                pipe.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(pipe))
                self.has_loaded.set()
        self.has_loaded.set()
        self._replies.put(("error", f"its process ended with status {self.process.wait()}"))

    def send(self, content: Any) -> None:
        """Return at once, though the process may still be starting and the pipe is small."""
        self.is_busy = True
        self._requests.put(pickle.dumps(content))

    def reply(self) -> tuple[str, Any]:
        """Return the kind and the content of the next reply; the kind is "" if none came soon."""
        try:
            kind, content = self._replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return "", None
        self.is_busy = kind not in ("result", "error")
        if kind == "missing":
            raise MissingDependency(
                f"SCIP and HiGHS need OR-Tools' MathOpt, which did not load ({content}). "
                'Run pip install "ortools==9.15.*", or name the solver cp-sat or cbc'
            )
        return kind, content

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.put(b"")


# By the process that started them, since a fork must not share its parent's.
_idle: defaultdict[int, list[Server]] = defaultdict(list)


@atexit.register
def _close_idle() -> None:
    for server in _idle.pop(os.getpid(), []):
        server.close()


def _ready_server() -> Server:
    with suppress(IndexError):
        while (server := _idle[os.getpid()].pop()).process.poll() is not None:
            server.close()
        return server
    return Server()


def start_ahead(solver: str | None) -> None:
    """Have a process waiting if the solver needs one, so that its next solve starts at once."""
    if solver in _SERVED:
        _idle[os.getpid()].append(server := _ready_server())
        server.has_loaded.wait()


@contextmanager
def borrowed_server(folder: Path) -> Iterator[Server]:
    """Lend a process for one solve. If it is still solving afterwards, it is killed."""
    server, quick = _ready_server(), Clock(_QUICK_SECONDS)
    guard = Guard(server.process, folder)
    try:
        yield server
    finally:
        if server.is_busy or quick.expired:
            guard.end()
            server.close()
        else:
            guard.release()
            _idle[os.getpid()].append(server)
