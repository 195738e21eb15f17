"""The result of finding the best cycle that is not a boundary."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar

from homloc_ip.results.cycle_result import CycleResult
from homloc_ip.results.report import Chain


@dataclass(frozen=True, kw_only=True, repr=False)
class Systole(CycleResult):
    """The best cycle found that is not a boundary. `CycleResult` describes the other fields.

    Attributes:
        betti: The Betti number in the dimension; None if the time ran out before it was known.
            With 0, every cycle is a boundary and the status is "infeasible".
        walk: With `through`, the vertices of the closed walk, first and last the pick. `value` is
            then its length, in which a stretch walked twice counts twice, and `cycle` is it mod 2.
    """

    _FORMAT: ClassVar[str] = "homloc-systole"

    betti: int | None = None
    walk: list[int] | None = None

    def _route(self) -> Chain | None:
        return self.cycle if self.walk is None else list(map(list, pairwise(self.walk)))

    def _entries(self) -> Iterable[Any]:
        return [replace(self, cycle=self._route())]

    def _title(self, least: str) -> str:
        if "through" in self.options:
            return f"Least {least} of a non-trivial walk through vertex {self.options['through']}"
        return f"Least {least} of a non-trivial {self.dimension}-cycle"

    def _notes(self) -> list[str]:
        if self.betti == 0:
            return [f"There is no homology in dimension {self.dimension}: every cycle bounds."]
        if self.status == "infeasible":
            is_walk = "through" in self.options
            asked = "can be reached from that vertex" if is_walk else "meets the side constraints"
            return [f"No non-trivial cycle {asked}."]
        return []
