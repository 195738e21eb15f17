"""The result of listing the best cycles of one class."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from homloc_ip.results.localization import Localization, Objective, Status, walk_text
from homloc_ip.results.report import DrawableReport, Table

_ROWS_SHOWN = 30


@dataclass(frozen=True, kw_only=True, repr=False)
class BestCycles(DrawableReport):
    """Distinct cycles of one class, by rising value. It can be indexed and iterated.

    Attributes:
        status: "optimal" if the list is proved best, and is short only because the class has no
            more cycles; "feasible" if not; "infeasible" or "unknown" if it is empty.
        count: How many cycles were asked for.
        cycles: Each is a `Localization`. The j-th `bound` holds for the j-th best cycle.
    """

    _FORMAT: ClassVar[str] = "homloc-best-cycles"

    objective: Objective
    dimension: int
    status: Status
    count: int
    seconds: float
    cycles: list[Localization]
    interrupted: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Localization]:
        return iter(self.cycles)

    def __len__(self) -> int:
        return len(self.cycles)

    def __getitem__(self, index: int) -> Localization:
        return self.cycles[index]

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "cycles": [result.to_dict() for result in self]}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Self:
        checked = super()._from_dict(document)
        return replace(checked, cycles=list(map(Localization._from_dict, document["cycles"])))

    def _table(self) -> Table:
        loops = self.dimension == 1
        rows = [
            [rank, result.value, result.status, len(result.cycle or [])]
            + ([walk_text(result.cycle or [], 36)] if loops else [])
            for rank, result in enumerate(self.cycles[:_ROWS_SHOWN], 1)
        ]
        notes = [f"... and {len(self) - len(rows)} more"] * (len(self) > len(rows))
        if self.status == "optimal" and len(self) < self.count:
            notes.append("There are no other cycles.")
        notes.append(f"{len(self)} of {self.count} cycles: {self.status} ({self.seconds:.3f} s)")
        header = ["rank", self.objective, "status", "simplices"] + ["walk"] * loops
        title = f"Cycles of least {self.objective} in a {self.dimension}-class"
        return Table(title, header if rows else (), rows, notes)
