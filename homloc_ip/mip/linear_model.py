"""The solver-neutral model: bounded variables, linear rows and a linear objective."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, eye_array

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import checkpoint
from homloc_ip.common.tolerances import AGREEMENT, ROUNDING

# Names are wanted only for export, so they are made late.
Labels = Callable[[], Sequence[str]]
# A sparse matrix with a column for each of the variables, or a number, times the identity.
Term = tuple[Any, Ints]


@dataclass(frozen=True)
class _Block:
    name: str
    size: int
    labels: Labels | None

    @cached_property
    def names(self) -> list[str]:
        if self.labels is None:
            return [self.name] if self.size == 1 else [f"{self.name}_{n}" for n in range(self.size)]
        prefix = self.name and f"{self.name}_"
        return [prefix + label if label else self.name for label in self.labels()]


class Rows(NamedTuple):
    """lower ≤ matrix·x ≤ upper."""

    matrix: csr_array
    lower: Floats
    upper: Floats

    def select(self, rows: Ints) -> Rows:
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])


# Returns rows that a point breaks, or None if it finds none.
Separator = Callable[[Floats], Rows | None]


@dataclass
class Advice:
    """Hints and separation routines of a formulation, for the solvers that can use them.

    Attributes:
        has_strong_relaxation: Whether the LP bound is worth computing.
        branch_first: A few variables which, once whole, leave an LP that is whole or nearly so.
        separate_cuts: For a fractional point. Every solution meets these rows anyway.
        separate_lazy_rows: For a solution of the stated rows, which these then rule out.
    """

    has_strong_relaxation: bool = False
    branch_first: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    separate_cuts: Separator | None = None
    separate_lazy_rows: Separator | None = None

    def add_lazy(self, separate: Separator) -> None:
        """Add a source of lazy rows. It sees the solutions that the earlier ones let pass."""
        earlier = self.separate_lazy_rows or (lambda _: None)
        self.separate_lazy_rows = lambda values: earlier(values) or separate(values)


def _spread(numbers: ArrayLike, count: int) -> Floats:
    return np.array(np.broadcast_to(numbers, count), np.float64)


class LinearModel:
    """Minimize cost·x + offset. Variables and rows come in blocks, and are known by number."""

    def __init__(self) -> None:
        self.lower, self.upper, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.is_real: Mask = np.empty(0, np.bool_)  # the variables that need not be whole
        self.offset = 0.0
        self.advice = Advice()
        self._variable_blocks: list[_Block] = []
        self._row_blocks: list[_Block] = []
        self._rows: list[Rows] = []

    @property
    def variable_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return sum(block.size for block in self._row_blocks)

    @property
    def cut_count(self) -> int:
        return sum(block.size for block in self._row_blocks if block.name == "cut")

    def add_variables(
        self,
        name: str,
        count: int,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        labels: Labels | None = None,
        is_real: ArrayLike = False,
    ) -> Ints:
        """Add variables with finite bounds, binary by default; return their numbers."""
        numbers = self.variable_count + np.arange(count)
        self.lower = np.concatenate([self.lower, _spread(lower, count)])
        self.upper = np.concatenate([self.upper, _spread(upper, count)])
        self.cost = np.concatenate([self.cost, np.zeros(count)])
        self.is_real = np.concatenate([self.is_real, _spread(is_real, count) > 0])
        self._variable_blocks.append(_Block(name, count, labels))
        return numbers

    def add_rows(
        self,
        name: str,
        terms: Sequence[Term],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        labels: Labels | None = None,
    ) -> None:
        """Add lower ≤ Σ matrix·variables ≤ upper. A number stands for that times the identity."""
        checkpoint()
        parts = [
            coo_array(factor * eye_array(len(variables)) if np.isscalar(factor) else factor)
            for factor, variables in terms
        ]
        count = parts[0].shape[0]
        data = np.concatenate([part.data for part in parts], dtype=np.float64)
        rows = np.concatenate([part.row for part in parts])
        columns = np.concatenate(
            [variables[part.col] for part, (_, variables) in zip(parts, terms, strict=True)]
        )
        matrix = csr_array((data, (rows, columns)), (count, self.variable_count))
        matrix.eliminate_zeros()
        self._rows.append(Rows(matrix, _spread(lower, count), _spread(upper, count)))
        self._row_blocks.append(_Block(name, count, labels))

    def add_row(
        self,
        name: str,
        coefficients: ArrayLike,
        variables: Ints,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        row = _spread(coefficients, len(variables))[None, :]
        self.add_rows(name, [(row, variables)], lower, upper)

    def add_found_rows(self, name: str, rows: Rows) -> None:
        """Add the rows of a separator."""
        self.add_rows(name, [(rows.matrix, np.arange(rows.matrix.shape[1]))], *rows[1:])

    def drop_rows(self) -> None:
        self._rows, self._row_blocks = [], []

    def exclude(self, binaries: Ints, values: ArrayLike) -> None:
        """Demand that at least one of the binaries differs from its given value."""
        ones = np.asarray(values) > 0
        self.add_row("exclude", np.where(ones, -1, 1), binaries, lower=1 - int(ones.sum()))

    def minimize(self, coefficients: ArrayLike, variables: Ints, offset: float = 0.0) -> None:
        """Replace the objective."""
        self.cost = np.zeros(self.variable_count)
        np.add.at(self.cost, variables, coefficients)
        self.offset = offset

    def value(self, values: Floats) -> float:
        used = np.flatnonzero(values)
        return math.fsum([*(self.cost[used] * values[used]), self.offset])

    def broken(self, rows: Rows, values: Floats) -> Ints:
        """Return the rows that `values` do not meet. Real variables carry an LP's rounding."""
        sizes = ROUNDING * np.abs(values)
        if len(real := np.flatnonzero(self.is_real)):
            reach = np.maximum(np.abs(self.lower[real]), np.abs(self.upper[real]))
            sizes[real] = AGREEMENT * np.maximum(np.abs(values[real]), np.minimum(reach, 1))
        activity, slack = rows.matrix @ values, abs(rows.matrix) @ sizes
        return np.flatnonzero((activity < rows.lower - slack) | (activity > rows.upper + slack))

    def rows(self) -> Rows:
        """Return all rows as one matrix."""
        nothing = Rows(csr_array((0, 1)), np.empty(0), np.empty(0))
        matrices, lower, upper = zip(nothing, *self._rows, strict=True)
        data = np.concatenate([matrix.data for matrix in matrices])
        columns = np.concatenate([matrix.indices for matrix in matrices])
        starts = np.cumsum(np.concatenate([[0], *(np.diff(m.indptr) for m in matrices)]))
        matrix = csr_array((data, columns, starts), (self.row_count, self.variable_count))
        return Rows(matrix, np.concatenate(lower), np.concatenate(upper))

    def copy(self) -> LinearModel:
        other = copy.copy(self)
        vars(other).update({name: copy.copy(part) for name, part in vars(self).items()})
        return other

    def variable_names(self) -> list[str]:
        return _names(self._variable_blocks)

    def row_names(self) -> list[str]:
        return _names(self._row_blocks)


def _names(blocks: list[_Block]) -> list[str]:
    """Join each block's name to its labels, and number what would otherwise repeat."""
    joined = [name for block in blocks for name in block.names]
    if len({*joined}) == len(joined):
        return joined
    names: dict[str, None] = {}
    for name in joined:
        while name in names:
            name += f".{len(names)}"
        names[name] = None
    return list(names)
