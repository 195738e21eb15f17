"""The options that every method obeys, and the clock of one call."""

from __future__ import annotations

import math
import os
import reprlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple, TypedDict

from homloc_ip.core.errors import InputError

SOLVERS = ("cp-sat", "cbc")


class Progress(NamedTuple):
    """What a `progress` callback is told. `value` and `bound` are None until they are known."""

    seconds: float
    stage: str
    value: float | None
    bound: float | None


class SolveOptions(TypedDict, total=False):
    """The keyword arguments that every solving verb takes; see `Settings`."""

    method: str | Callable[..., Any] | None
    solver: str | None
    time_limit: float | None
    gap: float
    seed: int
    threads: int | None
    presolve: bool
    warm_start: bool
    progress: Callable[[Progress], None] | None


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_whole(name: str, value: Any, least: int, most: float = math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of {least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_not_negative(name: str, value: Any) -> None:
    with suppress(OverflowError):  # a whole number that no float holds
        if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
            return
    raise InputError(f"{name} must be a number of 0 or more, not {reprlib.repr(value)}")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve.

    Attributes:
        method: A method's name, "module:function" or a callable. The default is "auto", or an
            integer program if a solver is named.
        solver: "cp-sat" or "cbc". By default each method takes the one that suits it.
        time_limit: Seconds for the whole call.
        gap: Stop once (value - bound) / |value| is at most this.
        seed: With one thread, the same seed gives the same answer.
        threads: The most threads to use. The default is every core, up to 8.
        presolve: Whether to shrink the problem first.
        warm_start: Whether integer programs start from a known cycle.
        progress: Called when the value, the bound or the stage changes.
    """

    method: str | Callable[..., Any] | None = None
    solver: str | None = None
    time_limit: float | None = None
    gap: float = 0.0
    seed: int = 0
    threads: int | None = None
    presolve: bool = True
    warm_start: bool = True
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        if self.solver is not None:
            check_choice("solver", self.solver, SOLVERS)
        if self.time_limit is not None:
            check_not_negative("the time limit", self.time_limit)
        check_not_negative("the gap", self.gap)
        for name, switch in (("presolve", self.presolve), ("warm_start", self.warm_start)):
            if switch not in (True, False):
                raise InputError(f"{name} must be True or False, not {reprlib.repr(switch)}")
        check_whole("the seed", self.seed, 0, 2**31 - 2)
        if self.threads is not None:
            check_whole("the number of threads", self.threads, 1, 1024)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, not {reprlib.repr(self.progress)}")

    @property
    def thread_count(self) -> int:
        """`threads`, or its default on this machine."""
        return int(self.threads or min(usable_cores(), 8))


class Clock:
    """The deadline of one call, and whether the user has asked it to stop."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._began = time.perf_counter()
        self._deadline = math.inf if time_limit is None else self._began + float(time_limit)
        self._cancelled = threading.Event()

    def within(self, seconds: float) -> Clock:
        """Return a clock for a part of the work, which also ends `seconds` from now."""
        part = Clock()
        part._began, part._cancelled = self._began, self._cancelled
        part._deadline = min(self._deadline, time.perf_counter() + float(seconds))
        return part

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, 0 once cancelled."""
        return 0.0 if self.cancelled else max(0.0, self._deadline - time.perf_counter())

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
