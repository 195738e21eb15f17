"""The result of finding an optimal homology basis."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from homloc_ip.results.localization import Objective, Status, walk_text
from homloc_ip.results.report import DrawableReport, Table, shown

_ROWS_SHOWN = 30


@dataclass(frozen=True, kw_only=True)
class BasisCycle:
    """One cycle of a basis.

    Attributes:
        classes: The numbered classes that sum to it, as `localize(classes=...)` counts them.
            Its name in the document is "class".
        bound: These bounds sum to a lower bound on the total of any basis.
    """

    value: float
    bound: float
    status: Status
    classes: list[int]
    cycle: list[list[int]] = field(repr=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Basis(DrawableReport):
    """Cycles that generate homology, by rising value. It can be indexed and iterated.

    Attributes:
        status: "optimal" if `total` is proved least, else "feasible".
        total: The sum of the cycles' values.
        bound: No basis has a smaller total.
    """

    _FORMAT: ClassVar[str] = "homloc-basis"

    objective: Objective
    dimension: int
    status: Status
    total: float
    bound: float
    method: str
    solver: str | None
    seconds: float
    cycles: list[BasisCycle]
    interrupted: bool = False
    coordinates: dict[str, list[float]] | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[BasisCycle]:
        return iter(self.cycles)

    def __len__(self) -> int:
        return len(self.cycles)

    def __getitem__(self, index: int) -> BasisCycle:
        return self.cycles[index]

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        for entry in document["cycles"]:
            entry["class"] = entry.pop("classes")
        return document

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Self:
        cycles = document.get("cycles")
        if isinstance(cycles, list):
            cycles = [
                {**c, "classes": c.get("class")} if isinstance(c, dict) else c for c in cycles
            ]
        return super()._from_dict({**document, "cycles": cycles})

    def _table(self) -> Table:
        loops = self.dimension == 1
        rows = [
            [",".join(map(str, item.classes)), item.value, item.status, len(item.cycle)]
            + ([walk_text(item.cycle, 36)] if loops else [])
            for item in self.cycles[:_ROWS_SHOWN]
        ]
        notes = [f"... and {len(self) - len(rows)} more"] * (len(self) > len(rows))
        proof = "optimal" if self.status == "optimal" else f"unproved, bound {shown(self.bound)}"
        notes.append(f"Total {shown(self.total)}: {proof} ({self.method}, {self.seconds:.3f} s)")
        title = f"Basis of H{self.dimension} with least {self.objective}: {len(self)} cycles"
        header = ["class", self.objective, "status", "simplices"] + ["walk"] * loops
        return Table(title, header if rows else (), rows, notes)
