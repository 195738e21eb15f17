"""What a solver's module provides."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.mip.backends.integer_scaling import WholeProgram
from homloc_ip.problem.settings import Settings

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


class Backend(Protocol):
    # The largest coefficient of a row with which the solver's proofs can be trusted.
    LARGEST_COEFFICIENT: float

    def search(
        self,
        program: WholeProgram,
        hint: Floats | None,
        settings: Settings,
        clock: Clock,
        tally: Tally,
    ) -> Generator[News, None, None]:
        """The hint has NaN where a value is not known. Closing the generator stops the solver."""
