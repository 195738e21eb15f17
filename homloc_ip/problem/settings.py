"""The options that every method obeys."""

import os
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from homloc_ip.common.errors import InputError
from homloc_ip.common.options import Flag, described, option
from homloc_ip.common.validation import check_choice, check_not_negative, check_whole
from homloc_ip.problem.solver_controls import SolverLog, as_text, parse_solver_options

SOLVERS = ("cp-sat", "cbc", "scip", "highs")


class Progress(NamedTuple):
    """What a `progress` callback is told. `value` and `bound` are None until they are known."""

    seconds: float
    stage: str
    value: float | None
    bound: float | None


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to solve. Every verb that solves takes these as keywords, and its command as flags."""

    method: str | Callable[..., Any] | None = option(
        None,
        'The name of a method, or your own as "module:function". The default is "auto", or an '
        "integer program if a solver is named.",
        Flag("NAME", type=str | None),
    )
    solver: str | None = option(
        None,
        "The solver of integer programs. By default each method takes the one that suits it.",
        Flag("|".join(SOLVERS)),
    )
    solver_options: Mapping[str, str | float] | None = option(
        None,
        "The named solver's own parameters. Under one that is not known to be safe, the solver's "
        "cycles are kept and its bound is not.",
        Flag("NAME=VALUE", "--solver-option", list[str] | None, parse_solver_options),
    )
    solver_log: str | os.PathLike[str] | None = option(
        None, "Write the solver's own log to this file.", Flag("FILE", type=Path | None)
    )
    node_limit: int | None = option(
        None, "Stop the solver after this many nodes of its tree; for CP-SAT, conflicts.", Flag("N")
    )
    time_limit: float | None = option(
        None, "After this many seconds in all, give the best answer and a bound.", Flag("SECONDS")
    )
    gap: float = option(0.0, "Stop once (value - bound) / |value| is this small.", Flag("FRACTION"))
    seed: int = option(0, "With one thread, the same seed gives the same answer.", Flag("N"))
    threads: int | None = option(
        None, "The most threads to use. The default is every core, up to 8.", Flag("N")
    )
    presolve: bool = option(True, "Shrink the problem first.", Flag())
    warm_start: bool = option(True, "Start integer programs from a known cycle.", Flag())
    progress: Callable[[Progress], None] | None = option(
        None, "Called when the value, the bound or the stage changes."
    )

    def __post_init__(self) -> None:
        if self.solver is not None:
            check_choice("solver", self.solver, SOLVERS)
        if as_text(self.solver_options) and self.solver is None:
            raise InputError("solver options belong to one solver, so name it (--solver)")
        if self.solver_log is not None and not isinstance(self.solver_log, SolverLog):
            # Copies of these settings share the object, and so do not empty the file again.
            object.__setattr__(self, "solver_log", SolverLog(self.solver_log))
        if self.node_limit is not None:
            check_whole("the node limit", self.node_limit, 0, 2**31 - 1)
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


Settings.__doc__ = described(Settings.__doc__ or "", "Attributes", fields(Settings))
