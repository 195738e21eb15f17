"""The result of writing an integer program to a file."""

from dataclasses import dataclass
from typing import ClassVar

from homloc_ip.results.printout import Table, objective_name
from homloc_ip.results.report import Report


@dataclass(frozen=True, kw_only=True, repr=False)
class Export(Report):
    """Where a program was written, and its size."""

    _FORMAT: ClassVar[str] = "homloc-export"

    file: str
    formulation: str | None
    objective: str
    dimension: int
    variables: int
    constraints: int

    def _table(self) -> Table:
        names = ("file", "formulation", "variables", "constraints")
        least = objective_name(self.objective, self.dimension)
        title = f"Integer program for least {least} in a {self.dimension}-class"
        return Table(title, (), [(name, getattr(self, name)) for name in names])
