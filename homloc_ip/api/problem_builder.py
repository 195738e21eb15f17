"""From a user's question to a problem, and from a finished run back to a result."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.options import option
from homloc_ip.common.validation import check_choice, check_whole
from homloc_ip.gf2.matrix import add_chains, no_cells
from homloc_ip.methods.basis.class_numbering import class_numbers
from homloc_ip.methods.dispatch import solve
from homloc_ip.methods.table import chosen_method
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Settings
from homloc_ip.problem.side_constraints import SideConstraints
from homloc_ip.results.localization import Localization
from homloc_ip.topology.base_complex import (
    BaseComplex,
    any_chains_of,
    asked_dimension,
    checked_dimension,
)
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.class_numbers import checked_classes
from homloc_ip.topology.complex import Complex
from homloc_ip.topology.metric_complex import metric_chains_of
from homloc_ip.topology.naming import Names, parse_cycle, written_cycle
from homloc_ip.topology.picked_loop import Picks, sketch_loop

# Below this, a value in an LP's solution is rounding.
_LEAST_FRACTION = 1e-9


@dataclass(frozen=True, kw_only=True)
class ClassNaming:
    """The ways to name a class other than by one of its cycles."""

    classes: int | Iterable[int] | None = option(
        None,
        "In place of a cycle, numbered classes to sum. In dimension 1 they are those of the "
        "shortest basis under the complex's own lengths, as `basis` lists it.",
    )
    dim: int | None = option(
        None, "The dimension of `classes`; by default 1, or a chain complex's own."
    )
    through: Picks | None = option(
        None, "In place of a cycle, vertices or points to sketch a loop through."
    )


def cycle_coordinates(chains: CellComplex, dim: int, cells: Ints) -> dict[str, list[float]] | None:
    """Return the positions of a chain's vertices, if their numbers are not the user's own."""
    if not chains.origin.invented_numbers or chains.points is None:
        return None
    vertices = chains.vertices_in(dim, cells)
    labels = map(str, chains.labels[vertices].tolist())
    return dict(zip(labels, chains.points[vertices].tolist(), strict=True))


@dataclass(frozen=True)
class Question:
    """A user's question as a `Problem`, with what it takes to report the answer.

    Attributes:
        input_cycle: None if the time ran out before the classes were numbered.
        has_class: False if it ran out before Φ was known, so that no search can start.
        options: What a result records of the question.
    """

    complex: Complex | ChainComplex
    problem: Problem
    input_cycle: Ints | None
    has_class: bool
    options: dict[str, Any]

    def solve(self, settings: Settings, clock: Clock) -> Run:
        if self.has_class:
            return solve(self.problem, settings, clock)
        run = unstarted_run(self.problem, settings, clock)
        if self.input_cycle is not None:
            run.offer(self.input_cycle)
        return run

    def relaxed(self, settings: Settings, clock: Clock) -> Localization:
        from homloc_ip.methods.programs.relaxation import relax  # OR-Tools is slow to load

        return self.report_relaxed(*relax(self.problem, settings, clock))

    def report_relaxed(self, run: Run, values: Floats | None) -> Localization:
        if values is None:
            return self.report(run)
        cells = np.flatnonzero(values > _LEAST_FRACTION)
        names = any_chains_of(self.complex).labelled(self.problem.dimension, cells)
        fractional = list(zip(names, values[cells].round(12).tolist(), strict=True))
        return replace(self.report(run), fractional=fractional)

    def report(self, run: Run) -> Localization:
        """Write a run's answer in the user's labels."""
        chains, dim, witness = any_chains_of(self.complex), run.problem.dimension, None
        start = no_cells() if self.input_cycle is None else self.input_cycle
        if run.cycle is not None:
            filling = chains.homology.filling(dim, add_chains(run.cycle, start))
            assert filling is not None
            witness = chains.labelled(dim + 1, filling)
        return Localization(
            input_cycle=written_cycle(chains, dim, start),
            witness=witness,
            **result_fields(self.complex, run, self.options),
        )


def unstarted_run(problem: Problem, settings: Settings, clock: Clock) -> Run:
    """Return the run to report if the time is up before a search can start."""
    run = Run(problem, settings, clock)
    run.begin(chosen_method(settings).name)
    return run


def result_fields(
    complex: BaseComplex,
    run: Run,
    options: dict[str, Any],
    walk: list[int] | None = None,
    is_closed: bool = True,
) -> dict[str, Any]:
    """Return the fields of a `CycleResult`. The vertices of `walk` need coordinates too."""
    chains, problem, cycle = any_chains_of(complex), run.problem, run.cycle
    found: dict[str, Any] = {"value": None, "cycle": None}
    if cycle is not None:
        shown = (problem.dimension, cycle) if walk is None else (0, np.array(walk))
        write = partial(written_cycle, chains) if is_closed else chains.labelled
        found = {
            "value": run.value,
            "cycle": write(problem.dimension, cycle),
            "coordinates": cycle_coordinates(chains, *shown),
            **landmarks(problem, cycle, problem.objective, run.value),
        }
    return {
        "objective": problem.objective,
        "dimension": problem.dimension,
        "status": run.status,
        "bound": run.bound if cycle is not None or math.isfinite(run.bound) else None,
        "method": run.method,
        "solver": run.solver,
        "proved_by": run.proved_by,
        "found_by": run.found_by,
        "interrupted": run.clock.cancelled,
        "options": options,
        "_subject": complex,
        **vars(run.statistics),
        "trace": list(run.trace),
        **found,
        "seconds": run.clock.elapsed,
    }


def landmarks(problem: Problem, cycle: Ints, objective: str, value: float = 0.0) -> dict[str, Any]:
    """Return the far pair of a diameter, or a centre that gives a radius of `value`, as fields."""
    if objective == "volume" or not len(cycle):
        return {}
    vertices, labels = problem.vertices_of(cycle), problem.vertex_labels
    if objective == "diameter":
        return {"far_pair": labels[list(problem.metric.diameter(vertices).vertices)].tolist()}
    radius, (centre,) = problem.metric.radius(vertices, value)
    return {"centre": int(labels[centre])} if math.isfinite(radius) else {}


def build_question(
    complex: Complex | ChainComplex,
    cycle: Names | None,
    objective: str,
    naming: ClassNaming,
    constraints: SideConstraints,
    clock: Clock | None = None,
) -> Question:
    """Check a question and state it as a problem."""
    chains = any_chains_of(complex)
    check_choice("objective", objective, OBJECTIVES)
    with blaming(chains.origin.file), (clock or Clock()).enforced():
        dim, find_cycle, source = _named_class(complex, cycle, naming)
        problem = Problem.on(chains, dim, objective, constraints.cap_volume)
        cells, has_class, options = None, False, {**chains.recorded_options(), **source}
        with suppress(OutOfTime):
            cells = find_cycle()
            problem, record = constraints.applied(problem, cells)
            options |= record
            problem, has_class = problem.in_class_of(cells), True
    return Question(complex, problem, cells, has_class, options)


def _named_class(
    complex: BaseComplex, cycle: Names | None, naming: ClassNaming
) -> tuple[int, Callable[[], Ints], dict[str, Any]]:
    """Return the dimension, a way to find the input cycle, and how the class was named."""
    chains, classes, through = any_chains_of(complex), cast(Any, naming.classes), naming.through
    if sum(way is not None for way in (cycle, classes, through)) > 1:
        raise InputError("name the class in one way only: by a cycle, by classes or by a sketch")
    dim = None if naming.dim is None else checked_dimension(naming.dim)
    if classes is not None:
        numbers, dim = (
            list(classes) if np.iterable(classes) else [classes],
            asked_dimension(chains, dim),
        )
        for number in numbers:
            check_whole("a class", number, 0)
        record = {"source": "classes", "classes": [int(number) for number in numbers]}
        return dim, partial(_sum_of_classes, chains, dim, numbers), record
    if through is not None:
        if dim not in (None, 1):
            raise InputError(f"the cycle has dimension 1, but dimension {dim} was asked for")
        return 1, partial(sketch_loop, metric_chains_of(complex), through), {"source": "through"}
    if cycle is not None:
        (found, cells), source = parse_cycle(chains, cycle, dim=dim), "cycle"
    elif chains.cycle is not None:
        (found, cells), source = chains.cycle, "instance"
    else:
        raise InputError(
            "no class is named, and the complex has no cycle of its own. Give a cycle (--cycle), "
            "class numbers (--class; `basis` lists them) or a sketched loop (--through)"
        )
    if dim not in (None, found) and len(cells):
        raise InputError(f"the cycle has dimension {found}, but dimension {dim} was asked for")
    return found if dim is None else dim, lambda: cells, {"source": source}


def _sum_of_classes(chains: CellComplex, dim: int, numbers: list[int]) -> Ints:
    if not len(checked_classes(chains.homology, dim, numbers)):  # before the costly numbering
        return no_cells()
    return class_numbers(chains, dim).cycle(numbers)
