"""The result of finding the best cycle for each persistence bar."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

from homloc_ip.common.printable import printable
from homloc_ip.problem.run import relative_gap
from homloc_ip.results.localization import Objective, Status
from homloc_ip.results.report import DrawableReport, Table, plain

_BARS_SHOWN = 30
_ROWS_WIDTH = 30


@dataclass(frozen=True, kw_only=True)
class Bar:
    """One bar [birth, death) and the best cycle found that represents it.

    Attributes:
        death: Infinite for a class that never dies; null in the document.
        status: "optimal" (proved) or "feasible"; "unknown" if time ran out before any cycle.
        value: The cycle's volume, diameter or radius; None without a cycle. It is infinite for
            the radius or diameter of a cycle that must span components.
        bound: No cycle that represents the bar has a smaller value; None without a cycle.
        rows: The rows or vertices on the cycle, rising.
        names: The name of each of `rows`, if the cloud has names.
        birth_simplex, death_simplex: A simplex that creates the class and one that fills it.
            Where several arrive together, this is one of them.
        cycle: Simplices as lists of rows, loops in walking order.
    """

    birth: float
    death: float
    status: Status
    value: float | None
    bound: float | None
    method: str | None
    solver: str | None = None
    birth_simplex: list[int]
    death_simplex: list[int] | None
    rows: list[int] = field(repr=False)
    names: list[str] | None = field(default=None, repr=False)
    cycle: list[list[int]] | None = field(repr=False)

    @property
    def length(self) -> float:
        """Death minus birth."""
        return self.death - self.birth

    @property
    def gap(self) -> float | None:
        """(value - bound) / |value|, or None without a cycle."""
        if self.value is None or self.bound is None:
            return None
        return relative_gap(self.value, self.bound)


def overall_status(bars: list[Bar]) -> Status:
    """Return the status of the bar that is furthest from a proof."""
    order: list[Status] = ["optimal", "feasible", "unknown", "infeasible"]
    return max((bar.status for bar in bars), key=order.index, default="optimal")


@dataclass(frozen=True, kw_only=True, repr=False)
class Bars(DrawableReport):
    """The chosen bars, longest first, each with its cycle. It can be indexed and iterated.

    Attributes:
        filtration: "rips" (scales are edge lengths), "alpha" (radii) or "given".
        status: "optimal" if every bar is; else "unknown" if a bar has no cycle, or "feasible".
        seconds: The whole call, persistence included.
        diagram: [birth, death] of every bar of this dimension, chosen or not, longest first.
        interrupted: Whether Ctrl-C ended the search.
        options: What `verify` needs beside the input file.
    """

    _FORMAT: ClassVar[str] = "homloc-bars"

    objective: Objective
    dimension: int
    filtration: Literal["rips", "alpha", "given"]
    status: Status
    seconds: float
    bars: list[Bar]
    diagram: list[tuple[float, float]]
    interrupted: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Bar]:
        return iter(self.bars)

    def __len__(self) -> int:
        return len(self.bars)

    def __getitem__(self, index: int) -> Bar:
        return self.bars[index]

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        for entry, bar in zip(document["bars"], self.bars, strict=True):
            entry |= {"gap": plain(bar.gap), "infinite": bar.value == math.inf}
        return document

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Self:
        restored = dict(document)
        if isinstance(bars := document.get("bars"), list):
            restored["bars"] = [_with_infinities(bar) for bar in bars]
        if isinstance(diagram := document.get("diagram"), list):
            restored["diagram"] = [
                [pair[0], math.inf] if isinstance(pair, list) and pair[1:] == [None] else pair
                for pair in diagram
            ]
        return super()._from_dict(restored)

    def _table(self) -> Table:
        rows = [
            [bar.birth, bar.death, bar.value, _proof(bar), len(bar.cycle or ()), _rows_text(bar)]
            for bar in self.bars[:_BARS_SHOWN]
        ]
        notes = [f"... and {len(self) - len(rows)} more"] * (len(self) > len(rows))
        notes += ["The search ended before the barcode was known."] * (
            self.status == "unknown" and not self.diagram
        )
        notes.append(f"{self.seconds:.3f} s" + " (interrupted)" * self.interrupted)
        title = (
            f"Bars of H{self.dimension} ({self.filtration} filtration) with least "
            f"{self.objective}: {len(self)} of {len(self.diagram)}"
        )
        header = ["birth", "death", self.objective, "status", "simplices", "rows"]
        return Table(title, header if rows else (), rows, notes)


def _with_infinities(bar: Any) -> Any:
    """A null death is infinite, and so is the null value of a cycle that spans components."""
    if not isinstance(bar, dict):
        return bar
    names = ("death", "bound", "value") if bar.get("infinite") is True else ("death",)
    return {**bar, **{name: math.inf for name in names if bar.get(name, 0) is None}}


def _proof(bar: Bar) -> str:
    return f"feasible, gap {bar.gap:.2%}" if bar.status == "feasible" and bar.gap else bar.status


def _rows_text(bar: Bar) -> str:
    text = " ".join(map(str, bar.rows if bar.names is None else bar.names))
    if len(text) > _ROWS_WIDTH:
        text = text[: _ROWS_WIDTH + 1].rsplit(" ", 1)[0] + " ..."
    return printable(text)
