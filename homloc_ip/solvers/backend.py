"""What a solver's module provides: `search`, a generator of news about a program."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

from homloc_ip.core.settings import Clock, Settings
from homloc_ip.kernels.jit import Floats
from homloc_ip.solvers.rounding import WholeProgram

# How often a waiting back end looks at the clock.
POLL_SECONDS = 0.02


class News(NamedTuple):
    """A solution, or a bound on the whole-number cost. An infinite bound means no solution."""

    values: Floats | None = None
    bound: float | None = None


@dataclass
class Tally:
    """Filled in by a search. `finished` means that it ran to its end, and no limit stopped it."""

    finished: bool = False
    nodes: int = 0
    root_bound: float | None = None


# The hint has NaN where a value is not known. Closing the generator stops the solver.
Search = Callable[
    [WholeProgram, Floats | None, Settings, Clock, Tally], Generator[News, None, None]
]
