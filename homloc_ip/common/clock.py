"""The deadline of one call, and Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _WorkingTime:
    """The time that limits count. It stands still while a kernel is compiled or interpreted.

    Pauses may nest. `on_change` is told True when the time stops, and False when it goes on.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pauses = 0
        self._lost = self._paused_at = 0.0
        self.on_change: Callable[[bool], None] = lambda stopped: None

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
                self.on_change(True)
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self.on_change(False)
                self._lost += time.perf_counter() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


working_time = _WorkingTime()


class Clock:
    """The deadline of one call, and whether the user has asked it to stop."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._began = working_time.now()
        self._deadline = math.inf if time_limit is None else self._began + float(time_limit)
        self._cancelled = threading.Event()

    def within(self, seconds: float) -> Clock:
        """Return a clock for a part of the work, which also ends `seconds` from now."""
        part = Clock()
        part._began, part._cancelled = self._began, self._cancelled
        part._deadline = min(self._deadline, working_time.now() + float(seconds))
        return part

    @property
    def elapsed(self) -> float:
        return working_time.now() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 once cancelled."""
        return 0.0 if self.cancelled else max(0.0, self._deadline - working_time.now())

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        self._cancelled.set()

    @contextmanager
    def catching_interrupt(self) -> Iterator[Clock]:
        """Let a first Ctrl-C end the search with its best answer. A second one raises."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        # A handler that the host program installed is its own business.
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield self
            return

        def on_interrupt(*_: object) -> None:
            if self.cancelled:
                raise KeyboardInterrupt
            self.cancel()

        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
