"""The result of localizing one class."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

from homloc_ip.problem.run import is_optimal, relative_gap
from homloc_ip.results.report import DrawableReport, Table, plain

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Objective = Literal["volume", "diameter", "radius"]


def status_of(value: float, bound: float) -> Status:
    """Return the status of a cycle with this value and this proved bound."""
    return "optimal" if is_optimal(value, bound) else "feasible"


@dataclass(frozen=True, kw_only=True, repr=False)
class Localization(DrawableReport):
    """The best cycle found in a class, and what is proved about it.

    Attributes:
        objective: "volume", "diameter" or "radius"; "custom" for a model's own.
        status: "optimal" (proved), "feasible" (a cycle, but a gap is left), "infeasible" (proved
            to have no cycle) or "unknown" (no cycle and no proof).
        value: The cycle's value. It is infinite for the radius or diameter of a class that
            spans components, and None without a cycle.
        bound: No cycle has a smaller value.
        method: The method that proved the result, or the last one to work on it.
        cycle: Simplices in the user's labels, loops in walking order; None without a cycle.
        witness: A chain whose boundary is `cycle` + `input_cycle`.
        centre: For a radius, the vertex at the centre of the ball.
        far_pair: For a diameter, two vertices that far apart.
        variables, constraints, nodes, root_bound: Figures of the integer program, if one ran.
        interrupted: Whether Ctrl-C ended the search.
        coordinates: For an STL, the position of each vertex of the cycle.
        options: What `verify` needs beside the input file. A runner-up of `best_cycles` also has
            its `rank` here, and its status and bound are for that rank.
    """

    _FORMAT: ClassVar[str] = "homloc-localize"

    objective: Objective | Literal["custom"]
    dimension: int
    status: Status
    value: float | None
    bound: float | None
    method: str
    solver: str | None
    seconds: float
    cycle: list[list[int]] | None
    input_cycle: list[list[int]]
    witness: list[list[int]] | None
    centre: int | None = None
    far_pair: list[int] | None = None
    variables: int | None = None
    constraints: int | None = None
    nodes: int | None = None
    root_bound: float | None = None
    interrupted: bool = False
    coordinates: dict[str, list[float]] | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def infinite(self) -> bool:
        """Whether the cycle's radius or diameter is infinite."""
        return self.value == math.inf

    @property
    def gap(self) -> float | None:
        """(value - bound) / |value|, or None without a cycle or a bound."""
        if self.value is None or self.bound is None:
            return None
        return relative_gap(self.value, self.bound)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "gap": plain(self.gap), "infinite": self.infinite}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Self:
        result = super()._from_dict(document)
        if document.get("infinite") is not True or result.value is not None:
            return result
        proved = result.status == "optimal"
        return replace(result, value=math.inf, bound=math.inf if proved else result.bound)

    def _table(self) -> Table:
        rows: list[tuple[str, object]] = [
            ("status", self.status + (" (interrupted)" if self.interrupted else "")),
            ("value", self.value),
            ("bound", self.bound),
        ]
        if self.status == "feasible":
            rows.append(("gap", f"{self.gap:.2%}" if self.gap not in (None, math.inf) else None))
        if self.cycle is not None:
            rows.append(("simplices", f"{len(self.cycle)} (input: {len(self.input_cycle)})"))
            if self.dimension == 1 and self.cycle:
                rows.append(("walk", walk_text(self.cycle)))
        if self.centre is not None:
            rows.append(("centre", self.centre))
        if self.far_pair is not None:
            rows.append(("far pair", " and ".join(map(str, self.far_pair))))
        rows.append(("method", self.method + (f" with {self.solver}" if self.solver else "")))
        rows.append(("seconds", f"{self.seconds:.3f}"))
        notes = ["The class spans several components, so no ball holds it."] * self.infinite
        least = "value of the model's objective" if self.objective == "custom" else self.objective
        return Table(f"Least {least} in a {self.dimension}-class", (), rows, notes)


def walk_text(edges: list[list[int]], width: int = 48) -> str:
    """Write loops in walking order as 0-1-2-0 + 5-6-7-5, cut short at `width`."""
    text, last = "", None
    for edge in edges:
        if len(text) > width:
            return text + "..."
        text += "" if edge[0] == last else f"{' + ' if text else ''}{edge[0]}"
        text += f"-{edge[-1]}"
        last = edge[-1]
    return text
