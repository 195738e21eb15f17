"""A weighted formula in conjunctive normal form."""

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.common.validation import check_whole
from homloc_ip.topology.coordinates import MAX_MAGNITUDE


def listed(items: Any, name: str) -> tuple[Any, ...]:
    if isinstance(items, str | bytes | dict) or not np.iterable(items):
        raise InputError(f"expected a list, not {reprlib.repr(items)}", place=name)
    return tuple(items)


def is_literal(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and value != 0


@dataclass(frozen=True, repr=False)
class Formula:
    """Clauses with weights, as in a DIMACS file.

    Attributes:
        clauses: Lists of literals: 3 is the third variable, and -3 its negation.
        weights: One for each clause; all 1 by default. A hard clause has the weight `math.inf`.
        variables: How many there are. The default is the largest that a clause names.
        file: Where the formula was read from, for messages.
        lines: The line of each clause in that file.

    >>> Formula([[1, -2], [2]], weights=[3, 4]).satisfied([-1, 2])
    4
    """

    clauses: Sequence[Sequence[int]]
    weights: Sequence[float] = ()
    variables: int = 0
    file: str | None = None
    lines: Sequence[int] = ()

    def __post_init__(self) -> None:
        check_whole("the number of variables", self.variables, 0)
        clauses = listed(self.clauses, "clauses")
        weights = listed(self.weights, "weights") or (1,) * len(clauses)
        for name, count in (("weights", len(weights)), ("lines", len(self.lines) or len(clauses))):
            if count != len(clauses):
                raise InputError(
                    f"{counted(len(clauses), 'clause has', 'clauses have')} {count} {name}",
                    file=self.file,
                )
        checked = tuple(self._checked_clause(i, clause) for i, clause in enumerate(clauses))
        largest = max((abs(literal) for clause in checked for literal in clause), default=0)
        settled = {
            "clauses": checked,
            "weights": tuple(self._checked_weight(i, weight) for i, weight in enumerate(weights)),
            "variables": int(self.variables) or largest,
            "file": None if self.file is None else str(self.file),
            "lines": tuple(self.lines),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def _checked_clause(self, index: int, clause: Any) -> tuple[int, ...]:
        if isinstance(clause, str | bytes | dict) or not np.iterable(clause):
            raise self._fault(index, f"a clause is a list of literals, not {reprlib.repr(clause)}")
        literals = tuple(clause)
        for literal in literals:
            if not is_literal(literal):
                cause = f"a literal is an integer other than 0, not {reprlib.repr(literal)}"
                raise self._fault(index, cause)
            if 0 < self.variables < abs(literal):
                cause = f"the literal {literal} is past the last variable, {self.variables}"
                raise self._fault(index, cause)
        return tuple(map(int, literals))

    def _checked_weight(self, index: int, weight: Any) -> float:
        if isinstance(weight, np.floating):  # in single precision the limit itself is infinite
            weight = float(weight)
        is_number = isinstance(weight, float | Real) and not isinstance(weight, bool)
        if not is_number or not (abs(weight) <= MAX_MAGNITUDE or weight == math.inf):
            cause = f"a weight is a number within ±{MAX_MAGNITUDE:g}, not {reprlib.repr(weight)}"
            raise self._fault(index, cause)
        return int(weight) if abs(weight) < 2**53 and weight == int(weight) else float(weight)

    def _fault(self, index: int, cause: str) -> InputError:
        place = f"line {self.lines[index]}" if len(self.lines) else f"clauses[{index}]"
        return InputError(cause, file=self.file, place=place)

    def unsatisfied(self, assignment: Iterable[int]) -> list[int]:
        """Return the positions of the clauses that hold none of the given literals."""
        true = set(assignment)
        return [index for index, clause in enumerate(self.clauses) if true.isdisjoint(clause)]

    def satisfied(self, assignment: Iterable[int]) -> float:
        """Return the total weight of the satisfied clauses. Hard clauses count for nothing."""
        missed = set(self.unsatisfied(assignment))
        return sum(w for i, w in enumerate(self.weights) if i not in missed and w != math.inf)

    def __repr__(self) -> str:
        return (
            f"<Formula of {counted(self.variables, 'variable')} and "
            f"{counted(len(self.clauses), 'clause')}>"
        )
