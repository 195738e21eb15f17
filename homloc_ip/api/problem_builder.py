"""From a user's question to a problem, and from a finished run back to a result."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypedDict, Unpack, cast

import numpy as np

from homloc_ip.algorithms.basis.class_numbering import cycle_of_classes
from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.validation import check_choice, check_not_negative
from homloc_ip.gf2.matrix import add_chains, mask_of
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import SolveOptions
from homloc_ip.results.localization import Localization
from homloc_ip.results.report import Objective, Status
from homloc_ip.topology.complex import Complex, checked_dimension, space_of
from homloc_ip.topology.metric import ROUNDING
from homloc_ip.topology.simplex_lists import Simplices, find_cells, parse_cycle, written_cycle
from homloc_ip.topology.sketch import Picks, sketch_loop
from homloc_ip.topology.space import Space


class ClassOptions(TypedDict, total=False):
    """Ways to name a class other than by a cycle; see `localize`."""

    classes: int | Iterable[int] | None
    dim: int | None
    through: Picks | None


class Constraints(TypedDict, total=False):
    """Side constraints; see `localize`."""

    forbid: Simplices | None
    require: Simplices | None
    within: Iterable[int] | None
    near: float | None
    caps: Mapping[str, float] | None


class Question(ClassOptions, Constraints, total=False):
    pass


class LocalizeOptions(Question, SolveOptions, total=False):
    pass


def _check_keywords(options: Mapping[str, Any], known: frozenset[str]) -> None:
    """Python lets any keyword into `**options`, and a misspelt constraint must not be dropped."""
    if unknown := sorted(options.keys() - known):
        choices = ", ".join(sorted(known))
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; the options are {choices}")


def split_options(options: Mapping[str, Any]) -> tuple[Question, SolveOptions]:
    """Part a verb's keywords into the question and the way to solve it."""
    _check_keywords(options, LocalizeOptions.__optional_keys__)
    question = {key: options[key] for key in options if key in Question.__optional_keys__}
    rest = {key: options[key] for key in options if key not in question}
    return cast(Question, question), cast(SolveOptions, rest)


def cycle_coordinates(space: Space, dim: int, cells: Ints) -> dict[str, list[float]] | None:
    """Return the positions of a chain's vertices, if their numbers are not the user's own."""
    if not space.origin.invented_numbers or space.points is None:
        return None
    vertices = np.unique(space.skeleton.simplices(dim)[cells])
    labels = map(str, space.skeleton.labels[vertices].tolist())
    return dict(zip(labels, space.points[vertices].tolist(), strict=True))


@dataclass(frozen=True)
class Posed:
    complex: Complex
    problem: Problem
    input_cycle: Ints
    options: dict[str, Any]

    def report(self, run: Run) -> Localization:
        """Write a run's answer in the user's labels."""
        space, problem, cycle = space_of(self.complex), run.problem, run.cycle
        skeleton, dim = space.skeleton, problem.dimension
        found: dict[str, Any] = {"value": None, "cycle": None, "witness": None}
        if cycle is not None:
            witness = space.chains.filling(dim, add_chains(cycle, self.input_cycle))
            assert witness is not None
            found = {
                "value": run.value,
                "cycle": written_cycle(skeleton, dim, cycle),
                "witness": skeleton.labelled(dim + 1, witness),
                "coordinates": cycle_coordinates(space, dim, cycle),
                **landmarks(problem, cycle, problem.objective),
            }
        return Localization(
            objective=cast(Objective, problem.objective),
            dimension=dim,
            status=cast(Status, run.status),
            bound=run.bound if cycle is not None or math.isfinite(run.bound) else None,
            method=run.method,
            solver=run.solver,
            input_cycle=written_cycle(skeleton, dim, self.input_cycle),
            interrupted=run.clock.cancelled,
            options=self.options,
            _subject=self.complex,
            **vars(run.statistics),
            **found,
            seconds=run.clock.elapsed,
        )


def landmarks(problem: Problem, cycle: Ints, objective: str) -> dict[str, Any]:
    """Return the far pair of a diameter or the centre of a radius, as fields of a result."""
    if objective == "volume" or not len(cycle):
        return {}
    vertices, labels = problem.vertices_of(cycle), problem.vertex_labels
    if objective == "diameter":
        return {"far_pair": labels[list(problem.metric.diameter(vertices).vertices)].tolist()}
    radius, (centre,) = problem.metric.radius(vertices)
    return {"centre": int(labels[centre])} if math.isfinite(radius) else {}


def pose(
    complex: Complex, cycle: Simplices | None, objective: str, **question: Unpack[Question]
) -> Posed:
    """Check a question and state it as a problem."""
    _check_keywords(question, Question.__optional_keys__)
    space = space_of(complex)
    check_choice("objective", objective, OBJECTIVES)
    with blaming(space.origin.file):
        dim, cells, source = _input_cycle(space, cycle, question)
        caps = _checked_caps(question.get("caps") or {})
        problem = space.problem(dim, cells, objective, needs_volume="volume" in caps)
        problem, constraints = _constrained(space, problem.changed(caps=caps), cells, question)
    options = {**space.recorded_options(), **source}
    if constraints:
        options["constraints"] = constraints
    return Posed(complex, problem, cells, options)


def _input_cycle(
    space: Space, cycle: Simplices | None, question: Question
) -> tuple[int, Ints, dict[str, Any]]:
    classes, dim, through = (cast(Any, question.get(key)) for key in ("classes", "dim", "through"))
    if sum(way is not None for way in (cycle, classes, through)) > 1:
        raise InputError("name the class in one way only: by a cycle, by classes or by a sketch")
    dim = None if dim is None else checked_dimension(dim)
    if cycle is not None:
        return *parse_cycle(space.skeleton, cycle, dim=dim), {"source": "cycle"}
    if classes is not None:
        numbers = list(classes) if np.iterable(classes) else [classes]
        dim = 1 if dim is None else dim
        cells = cycle_of_classes(space, dim, numbers)
        return dim, cells, {"source": "classes", "classes": [int(number) for number in numbers]}
    if through is not None:
        found, cells, source = 1, sketch_loop(space, through), "through"
    elif space.cycle is not None:
        (found, cells), source = space.cycle, "instance"
    else:
        raise InputError(
            "no class is named, and the complex has no cycle of its own. Give a cycle (--cycle), "
            "class numbers (--class; `basis` lists them) or a sketched loop (--through)"
        )
    if dim not in (None, found) and len(cells):
        raise InputError(f"the cycle has dimension {found}, but dimension {dim} was asked for")
    return found if dim is None else dim, cells, {"source": source}


def _checked_caps(caps: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(caps, Mapping):
        raise InputError('expected a mapping such as {"diameter": 3}', place="caps")
    for objective, cap in caps.items():
        check_choice("objective to cap", objective, OBJECTIVES)
        if isinstance(cap, bool) or not isinstance(cap, Real) or not float(cap) > -math.inf:
            raise InputError(f"the cap on {objective} must be a number, not {cap!r}")
    return {objective: float(cap) for objective, cap in caps.items() if cap < math.inf}


def _constrained(
    space: Space, problem: Problem, cycle: Ints, question: Question
) -> tuple[Problem, dict[str, Any]]:
    """Apply the side constraints, and write them out for the result."""
    skeleton, dim = space.skeleton, problem.dimension
    record: dict[str, Any] = {"caps": dict(problem.caps)} if problem.caps else {}
    allowed, required = problem.allowed.copy(), problem.required
    if (forbid := question.get("forbid")) is not None:
        cells = np.unique(find_cells(skeleton, forbid, "forbid", dim)[1])
        allowed[cells] = False
        record["forbid"] = skeleton.labelled(dim, cells)
    if (require := question.get("require")) is not None:
        required = np.unique(find_cells(skeleton, require, "require", dim)[1])
        record["require"] = skeleton.labelled(dim, required)
    if (within := question.get("within")) is not None:
        if not np.iterable(within):
            raise InputError("expected a list of vertices", place="within")
        vertices = np.unique(find_cells(skeleton, [[v] for v in within], "within", 0)[1])
        allowed &= problem.cells_within(mask_of(vertices, skeleton.count(0)))
        record["within"] = skeleton.labels[vertices].tolist()
    if (near := question.get("near")) is not None and near != math.inf:
        check_not_negative("the distance from the input cycle", near)
        ball = problem.metric.ball(problem.vertices_of(cycle), near * (1 + ROUNDING))
        allowed &= problem.cells_within(np.isfinite(ball.distance))
        record["near"] = float(near)
    return problem.changed(allowed=allowed, required=required), record
