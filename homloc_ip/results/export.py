"""The result of writing an integer program to a file."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from homloc_ip.results.printout import Table, objective_name
from homloc_ip.results.report import Report


@dataclass(frozen=True, kw_only=True, repr=False)
class Export(Report):
    """Where a program was written, its size, and in `options` the question that it states."""

    _FORMAT: ClassVar[str] = "homloc-export"

    file: str
    formulation: str | None
    objective: str
    dimension: int
    variables: int
    constraints: int
    options: dict[str, Any] = field(default_factory=dict)

    def _table(self) -> Table:
        names = ("file", "formulation", "variables", "constraints")
        least = objective_name(self.objective, self.dimension, self.options)
        title = f"Integer program for least {least} in a {self.dimension}-class"
        return Table(title, (), [(name, getattr(self, name)) for name in names])
