"""A user's own variables, constraints and objective, and their place in a formulation."""

import math
import re
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.mip.expression import Constraint, Expression, as_constraint, as_expression
from homloc_ip.mip.formulations.cycle_model import CycleModel, cell_keys
from homloc_ip.mip.formulations.explicit import add_extent
from homloc_ip.mip.linear_model import Rows
from homloc_ip.problem.problem import Problem
from homloc_ip.results.model_record import EXTENTS

# Names go into MPS and LP files, so they keep to what every reader takes.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_RESERVED = re.compile(
    r"[xv]_.*|c_\d+|(?i:objective|diameter|radius|constant|marker|rhs|bounds?|free|inf|infinity|nan"
    r"|end|st|subject|such|min|max|m(in|ax)im(um|ize|ise)|gen|generals?|int|integers?|bin"
    r"|binary|binaries|semis?|sos)"
)
# Wide, since a lazy function may accept a continuous solution by a tolerance of its own.
_LAZY_TOLERANCE = 1e-3


def check_name(name: Any, taken: Container[str]) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        cause = "a name is a letter and then up to 99 letters, digits or underscores"
        raise InputError(f"{cause}, not {name!r}")
    if _RESERVED.fullmatch(name):
        raise InputError(f"the name {name} is reserved, by the model or by the LP file format")
    if name in taken:
        raise InputError(f"the name {name} is already in use")


def check_extents(terms: Mapping[str, float], sense: str) -> None:
    """A model holds only an upper bound on a diameter or a radius, so none may gain by rising."""
    for name in terms.keys() & EXTENTS:
        if sense == "==" or (terms[name] > 0) != (sense == "<="):
            raise InputError(f"the {name} can be capped or minimized, but not held up or maximized")


class Solution:
    """What a lazy function sees: `values[expression]` is the expression's value in a solution.

    Attributes:
        cycle: The keys of `Model.x` whose variables are 1.
    """

    def __init__(self, value_of: Callable[[str], float], cycle: list[Any]) -> None:
        self._value_of, self.cycle = value_of, cycle

    def __getitem__(self, expression: Expression | float) -> float:
        expression = as_expression(expression)
        products = (factor * self._value_of(name) for name, factor in expression.terms.items())
        return math.fsum([expression.constant, *products])


LazyFunction = Callable[[Solution], Iterable[Constraint] | Constraint | None]


@dataclass
class Additions:
    """All that a user added. `found` holds the rows that the `lazy` functions have returned."""

    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    continuous: list[str] = field(default_factory=list)
    branch_first: list[str] = field(default_factory=list)
    constraints: dict[str, Constraint] = field(default_factory=dict)
    objective: Expression | None = None
    lazy: list[LazyFunction] = field(default_factory=list)
    found: dict[str, Constraint] = field(default_factory=dict)

    @property
    def rows(self) -> dict[str, Constraint]:
        """The rows, but for the caps on a diameter or a radius, which the problem takes."""
        every = {f"lazy.{number}": row for number, row in enumerate(self.found.values())}
        return {name: row for name, row in (self.constraints | every).items() if not _is_cap(row)}

    @property
    def linear_objective(self) -> Expression | None:
        """The user's objective, unless it is just a diameter or a radius."""
        objective = self.objective
        if objective is None or objective.constant:
            return objective
        return None if objective.terms in [{name: 1.0} for name in EXTENTS] else objective

    @property
    def mentioned(self) -> set[str]:
        """The variables in `rows` and in the linear objective."""
        objective = self.linear_objective
        forms = [row.terms for row in self.rows.values()]
        return set[str]().union(*forms, {} if objective is None else objective.terms)

    @property
    def extents(self) -> set[str]:
        """Which of the diameter and the radius a row or the objective holds."""
        forms = [row.terms for row in self.constraints.values()]
        forms += [] if self.objective is None else [self.objective.terms]
        return {name for name in EXTENTS if any(name in form for form in forms)}

    def problem_with(self, problem: Problem) -> Problem:
        """Give the problem the caps, and an objective that it knows."""
        caps, objective = dict(problem.caps), problem.objective
        for row in filter(_is_cap, self.constraints.values()):
            ((name, factor),) = row.terms.items()
            caps[name] = min(row.limit / factor, caps.get(name, math.inf))
        if self.objective is not None:
            objective = "volume" if self.linear_objective is not None else min(self.objective.terms)
        is_same = (caps, objective) == (problem.caps, problem.objective)
        return problem if is_same else problem.changed(caps=caps, objective=objective)

    def applied_to(self, formulation: CycleModel) -> CycleModel:
        """Return a copy of the formulation with everything added. The user's rows come last."""
        model, rows, mentioned = formulation.copy(), self.rows, self.mentioned
        model.problem, linear = self.problem_with(model.problem), model.linear
        if self.lazy or any(name.startswith("v_") for name in mentioned):
            model.pin_vertices()
        for name in sorted(mentioned.intersection(EXTENTS)):
            add_extent(model, name)
        own = list(self.bounds)
        lower, upper = np.array(list(self.bounds.values())).reshape(-1, 2).T
        is_real = np.isin(own, self.continuous)
        model.own = linear.add_variables("", len(own), lower, upper, lambda: own, is_real)
        number = dict(zip(linear.variable_names(), range(linear.variable_count), strict=True))
        matrix, least, most = _as_rows(rows.values(), number, len(number))
        linear.add_rows("", [(matrix, np.arange(len(number)))], least, most, lambda: list(rows))
        if (objective := self.linear_objective) is not None:
            terms = objective.terms
            linear.minimize(list(terms.values()), _columns(terms, number), objective.constant)
        if self.branch_first:
            linear.advice.branch_first = _columns(self.branch_first, number)
            linear.advice.has_strong_relaxation = True
        if self.lazy:
            linear.advice.add_lazy(partial(self._broken, model, number))
        return model

    def _broken(self, model: CycleModel, number: dict[str, int], values: Floats) -> Rows | None:
        """Ask the lazy functions, and keep the rows of theirs that the solution does break."""
        cycle, problem = model.cycle_of(values), model.problem

        def value_of(name: str) -> float:
            if name in EXTENTS:
                return problem.measure(cycle, name)
            return float(values[_columns([name], number)[0]])

        returned = self._returned(Solution(value_of, cell_keys(problem, cycle)))
        if any(row.terms.keys() & EXTENTS for row in returned):
            raise InputError("a lazy constraint can read a diameter or a radius, but not hold one")
        rows = _as_rows(returned, number, len(values))
        broken = model.linear.broken(rows, values)
        for row in (returned[index] for index in broken):
            self.found[repr((sorted(row.terms.items()), row.sense, row.limit))] = row
        return rows.select(broken) if len(broken) else None

    def _returned(self, solution: Solution) -> list[Constraint]:
        """Call the lazy functions, and refuse two slips that would give a false proof."""
        count, rows = len(self.constraints), list[Any]()
        for function in self.lazy:
            if (given := function(solution)) is not None:
                rows += given if isinstance(given, Iterable) else [given]
        if len(self.constraints) != count:
            raise InputError("a lazy function must return its constraints, not add them")
        if any(row is False or row is np.False_ for row in rows):
            raise InputError(
                "a lazy function returned False. Return constraints on the model's variables, "
                "or None to accept the solution; a sum that may be empty can start at 0 * m.volume"
            )
        return list(map(as_constraint, rows))

    def check_lazy_rows(self, values: Mapping[str, float]) -> None:
        """Refuse an answer that the lazy functions accepted once, and later cut off."""
        for row in self.found.values():
            terms = [factor * values.get(name, 0) for name, factor in row.terms.items()]
            excess = math.fsum(terms) - row.limit
            excess = {"<=": excess, ">=": -excess, "==": abs(excess)}[row.sense]
            if excess > _LAZY_TOLERANCE * math.fsum(map(abs, row.terms.values())):
                raise InputError(
                    "a lazy function returned a constraint that cuts off a solution which it "
                    "accepted, so no bound can be trusted. Each must hold for all that it accepts"
                )

    def record(self, formulation: str | None, values: Mapping[str, float]) -> dict[str, Any]:
        """Write the document that `check_record` reads."""
        real = {*self.continuous, *EXTENTS}
        return {
            "formulation": formulation,
            "bounds": {name: list(ends) for name, ends in self.bounds.items()},
            "continuous": list(self.continuous),
            "constraints": {
                name: {"terms": dict(row.terms), "sense": row.sense, "limit": row.limit}
                for name, row in (self.constraints | self.rows).items()
            },
            "objective": None if self.objective is None else self.objective.terms,
            "constant": 0.0 if self.objective is None else self.objective.constant,
            "values": {
                name: float(value) if name in real else int(value)
                for name, value in values.items()
                if value and not name.startswith(("x_", "v_"))
            },
        }


def _is_cap(row: Constraint) -> bool:
    return len(row.terms) == 1 and min(row.terms) in EXTENTS


def _columns(names: Iterable[str], number: Mapping[str, int]) -> Ints:
    try:
        return np.array([number[name] for name in names], np.int64)
    except KeyError as error:
        cause = f"the variable {error.args[0]} is not in the model that is being solved"
        raise InputError(f"{cause}; name a formulation to use its own variables") from None


def _as_rows(rows: Collection[Constraint], number: Mapping[str, int], width: int) -> Rows:
    factors = np.array([factor for row in rows for factor in row.terms.values()], np.float64)
    columns = _columns((name for row in rows for name in row.terms), number)
    starts = np.cumsum([0, *(len(row.terms) for row in rows)])
    matrix = csr_array((factors, columns, starts), (len(rows), width))
    matrix.eliminate_zeros()
    return Rows(
        matrix,
        np.array([-math.inf if row.sense == "<=" else row.limit for row in rows]),
        np.array([math.inf if row.sense == ">=" else row.limit for row in rows]),
    )
