"""What a run records of its work, for the result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from homloc_ip.common.clock import Clock

_LONGEST_TRACE = 1000


@dataclass
class Statistics:
    """The integer program that ran, and its effort; None where none ran. See `Localization`."""

    formulation: str | None = None
    variables: int | None = None
    constraints: int | None = None
    cuts: int | None = None
    nodes: int | None = None
    root_bound: float | None = None
    presolve_seconds: float | None = None
    root_seconds: float | None = None
    search_seconds: float | None = None

    def add(self, other: Statistics) -> None:
        """Count in the program of another, independent part of the problem."""
        names = "+".join(filter(None, [self.formulation, other.formulation])).split("+")
        self.formulation = "+".join(sorted(set(names))) or None
        for name, figure in vars(other).items():
            if name != "formulation" and figure is not None:
                self.increase(name, figure)

    def increase(self, name: str, amount: float) -> None:
        setattr(self, name, (getattr(self, name) or 0) + amount)

    @contextmanager
    def timing(self, name: str, clock: Clock) -> Iterator[None]:
        began = clock.elapsed
        try:
            yield
        finally:
            self.increase(name, clock.elapsed - began)

    @contextmanager
    def timing_all(self, clock: Clock) -> Iterator[None]:
        """Time a whole method. What its root and its search do not take counts as presolve."""
        began = clock.elapsed
        yield
        if self.formulation is not None:
            root, search = self.root_seconds or 0.0, self.search_seconds or 0.0
            self.root_seconds, self.search_seconds = root, search
            self.presolve_seconds = max(0.0, clock.elapsed - began - root - search)


@dataclass(frozen=True)
class TracePoint:
    """The best value and the bound at one moment. Each is None unless it is known and finite."""

    seconds: float
    value: float | None
    bound: float | None


def extend_trace(trace: list[TracePoint], clock: Clock, value: float, bound: float) -> None:
    """Add a point if anything has changed. A long trace loses every other point."""
    figures = [figure if math.isfinite(figure) else None for figure in (value, bound)]
    if not trace or [trace[-1].value, trace[-1].bound] != figures:
        if len(trace) == _LONGEST_TRACE:
            del trace[1::2]
        trace.append(TracePoint(clock.elapsed, *figures))
