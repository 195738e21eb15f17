"""The single checks that `verify` is made of. They add up boundaries and measures, no more."""

import math
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.tolerances import AGREEMENT, OPTIMALITY
from homloc_ip.common.validation import check_choice
from homloc_ip.gf2.matrix import Z2Matrix, add_chains
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.problem.run import relative_gap
from homloc_ip.results.printout import shown
from homloc_ip.results.report import Chain
from homloc_ip.results.verification import Check
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.class_numbers import ClassNumbers
from homloc_ip.topology.naming import Names, find_cells, parse_chain, parse_cycle

Numbering = Callable[[CellComplex, int], ClassNumbers]


class Audit:
    """Collects checks on chains of one dimension. A check fails by raising InputError."""

    def __init__(self, chains: CellComplex, dim: int, numbering: Numbering) -> None:
        self.chains, self.dim, self._numbering = chains, dim, numbering
        self.checks: list[Check] = []

    @property
    def failed(self) -> bool:
        return any(check.fault is not None for check in self.checks)

    @contextmanager
    def checking(self, claim: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.checks.append(Check(claim, str(error)))
        else:
            self.checks.append(Check(claim))

    def cycle(self, simplices: Names | None, field: str) -> Ints:
        simplices = list(present(simplices, field))
        cells = parse_cycle(self.chains, simplices, field, self.dim)[1]
        if len(cells) < len(simplices):
            raise InputError(f"a {self.chains.noun} is listed more than once", place=field)
        return cells

    def cycles(self, listed: Sequence[Chain], field: str) -> Z2Matrix:
        """Return a row for each cycle. `field` has {} for its index.

        They are checked all at once, and only after a fault one by one, to name it.
        """
        count, sizes = self.chains.count(self.dim), [len(cycle or ()) for cycle in listed]
        with suppress(InputError):
            cells = [cell for cycle in listed for cell in present(cycle, field)]
            numbers = find_cells(self.chains, cells, field, self.dim)[1]
            owners = np.repeat(np.arange(len(listed)), sizes)
            rows = Z2Matrix.from_pairs(owners, numbers, len(listed), count)
            is_closed = not len((rows @ self.chains.boundary(self.dim)).entries)
            if is_closed and len(rows.entries) == len(cells):
                return rows
        each = (self.cycle(cycle, field.format(index)) for index, cycle in enumerate(listed))
        return Z2Matrix.from_rows(each, count)

    def class_numbers(self) -> ClassNumbers:
        return self._numbering(self.chains, self.dim)

    def class_of(self, cycle: Ints) -> Ints:
        return self.chains.homology.annotation(self.dim).sum_of(cycle)

    def witness(self, simplices: Names | None, first: Ints, second: Ints, field: str) -> None:
        chains = self.chains
        chain = parse_chain(chains, present(simplices, field), field, self.dim + 1)[1]
        wrong = add_chains(self.chains.boundary(self.dim + 1).sum_of(chain), first, second)
        if len(wrong):
            (cell,) = chains.labelled(self.dim, wrong[:1])
            raise InputError(f"its boundary is wrong at the {chains.noun} {cell}", place=field)

    def vertices_of(self, cycle: Ints) -> Ints:
        return self.chains.vertices_in(self.dim, cycle)

    def value(self, claimed: float | None, cycle: Ints, objective: str, field: str) -> None:
        chains = self.chains
        check_choice("objective", objective, OBJECTIVES)
        if objective != "volume" and not len(chains.labels):
            raise InputError(f"a chain complex has no {objective}", place=field)
        if objective == "volume":
            terms = chains.weights(self.dim, cycle).tolist()
        else:
            terms = [getattr(chains.metric, objective)(self.vertices_of(cycle)).value]
        check_sum(claimed, terms, field)

    def distance_from(self, vertex: int, others: Ints, claimed: float | None, field: str) -> None:
        """Check that the farthest of `others` is as far from the labelled vertex as claimed."""
        source = find_cells(self.chains, [[vertex]], field, 0)[1]
        farthest = self.chains.metric.distances(source)[others].max(initial=0)
        check_sum(claimed, [float(farthest)], field)


def present(cells: Names | None, field: str) -> Names:
    if cells is None:
        raise InputError("the result has none", place=field)
    return cells


def check_equal(told: object, true: object, field: str) -> None:
    if told != true:
        raise InputError(f"the result says {told}, but it is {true}", place=field)


def check_sum(claimed: float | None, terms: list[float], field: str) -> None:
    found = math.fsum(terms)
    slack = AGREEMENT * math.fsum(map(abs, terms)) if math.isfinite(found) else 0.0
    if claimed is None or not (claimed == found or abs(claimed - found) <= slack):
        told, true = (
            f"{x:.12g}" if x not in (None, math.inf) else shown(x) for x in (claimed, found)
        )
        raise InputError(f"the result says {told}, but it is {true}", place=field)


def check_status(status: str, value: float | None, bound: float | None, field: str) -> None:
    if status not in ("optimal", "feasible"):
        raise InputError(f"it is {status}, although there is a cycle", place=field)
    if value is None:
        raise InputError("there is a cycle, but no value", place=field)
    if bound is not None and relative_gap(bound, value) > OPTIMALITY:
        raise InputError(f"the bound {shown(bound)} is above the value {shown(value)}", place=field)
    if status == "optimal" and (bound is None or relative_gap(value, bound) > OPTIMALITY):
        raise InputError(f"it is optimal, but the bound is only {shown(bound)}", place=field)


def recorded(options: Mapping[str, Any], name: str, kind: type) -> Any:
    """Return an entry of a result's options, or an empty one."""
    if not isinstance(entry := options.get(name, kind()), kind):
        raise InputError(f"{reprlib.repr(entry)} is no {kind.__name__}", place=f"options.{name}")
    return entry
