"""What solving and checking need of a barcode, however it was computed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.memory import no_collections
from homloc_ip.gf2.matrix import no_cells
from homloc_ip.persistence.ties import TIE
from homloc_ip.problem.problem import Problem


class EqualBars(NamedTuple):
    """All bars [birth, death), each named by the cell that creates it."""

    birth: float
    death: float
    cells: Ints


@dataclass(frozen=True, eq=False)
class BarProblem:
    """The cycles that represent equal bars. The first columns of Φ are theirs; the rest vanish.

    Attributes:
        problem: That of the first of the bars.
        odd_cycle: Gives a cycle that is odd on a sum of the bars' cocycles.
        artificial_cells: They stand for a part of the complex that was not built. With any, this
            is a relaxation: its bounds hold, and so do the cycles that use none of them.
    """

    problem: Problem
    odd_cycle: Callable[[Ints], Ints]
    artificial_cells: Ints = field(default_factory=no_cells)

    def holds(self, cycle: Ints) -> bool:
        return not (len(self.artificial_cells) and np.isin(cycle, self.artificial_cells).any())


class BarProblems(Protocol):
    """The source of a `Problem` for each group of equal bars."""

    def problems(self, bars: EqualBars) -> Iterator[BarProblem]:
        """Yield ever tighter relaxations. The last is the problem itself."""


class Diagram(ABC):
    """The bars of one dimension. Values rise: a falling filtration is held with `sign` -1.

    Attributes:
        cells: Names each bar, longest bar first; then by birth.
        births, deaths: The ends of those bars.
        size: The number of cells of the filtration, roughly.
    """

    def __init__(
        self, cells: Ints, births: Floats, deaths: Floats, size: int, sign: float = 1.0
    ) -> None:
        # Halves cannot overflow, so only the bars that never die come first.
        order = np.lexsort((deaths, births, births / 2 - deaths / 2))
        self.cells, self.births, self.deaths = cells[order], births[order], deaths[order]
        self.size, self.sign = size, sign

    @abstractmethod
    def bar_problems(self, bar_count: int, objective: str, needs_metric: bool) -> BarProblems:
        """Prepare the problems of the `bar_count` longest bars, which must be one or more."""

    @abstractmethod
    def creators(self, cells: Ints) -> list[list[int]]:
        """Return a birth cell for each bar, in the user's labels."""

    @abstractmethod
    def destroyers(self, cells: Ints) -> list[list[int]]:
        """Return a death cell for each bar, in the user's labels. The bars must be finite."""

    def offsets(self, cycle: Ints) -> Ints | None:
        """In a periodic box of points, return the image in which each vertex of each cell lies."""
        return None

    def tolerance(self, value: float) -> float:
        """Return how far rounding can have moved a value, or a difference of values."""
        return 0.0

    def ends(self, part: slice | Ints = slice(None)) -> list[tuple[float, float]]:
        """Return the birth and death of some bars, in the user's values."""
        births, deaths = self.sign * self.births[part], self.sign * self.deaths[part]
        with no_collections():
            return list(zip(births.tolist(), deaths.tolist(), strict=True))

    def count_of_length(self, least: float) -> int:
        """Count the bars that are at least this long, but for rounding."""
        least = least * (1 - TIE) - self.tolerance(least)
        return int((self.deaths - self.births >= least).sum())

    def first_chosen(self, finite: bool) -> int:
        """Return how many bars to skip: with `finite`, those that never die, which come first."""
        return int(np.isinf(self.deaths).sum()) if finite else 0

    @cached_property
    def group_ends(self) -> Ints:
        """For each bar, the place after the last that equals it."""
        differs = (self.births[1:] != self.births[:-1]) | (self.deaths[1:] != self.deaths[:-1])
        ends = np.append(1 + np.flatnonzero(differs), len(self.cells))
        return np.repeat(ends, np.diff(ends, prepend=0))

    def group_starts(self, count: int, first: int = 0) -> Ints:
        """Return where the groups of `count` bars from `first` start, and where the last ends."""
        return np.unique(np.append(first, self.group_ends[first : first + count]))

    def group(self, first: int) -> EqualBars:
        cells = self.cells[first : self.group_ends[first]]
        return EqualBars(float(self.births[first]), float(self.deaths[first]), cells)

    def groups(self, count: int, first: int = 0) -> Iterator[EqualBars]:
        """Group `count` bars, from `first` on, by their ends. The last group is whole, too."""
        return map(self.group, self.group_starts(count, first)[:-1].tolist())
