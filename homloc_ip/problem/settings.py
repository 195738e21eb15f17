"""The options that every method obeys."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_choice, check_not_negative, check_whole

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
