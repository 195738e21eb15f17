"""The best cycle for each persistence bar."""

import math
import warnings
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import maximum_bipartite_matching

from homloc_ip.core.chain import walking_order
from homloc_ip.core.errors import HomlocWarning, blaming
from homloc_ip.core.matrix import Z2Matrix
from homloc_ip.core.measures import Values
from homloc_ip.core.problem import OBJECTIVES, Problem
from homloc_ip.core.results.bars import Bar, Bars, overall_status
from homloc_ip.core.results.localization import Objective
from homloc_ip.core.run import OPTIMALITY, relative_gap
from homloc_ip.core.settings import (
    Clock,
    Progress,
    Settings,
    SolveOptions,
    check_choice,
    check_not_negative,
    check_whole,
)
from homloc_ip.kernels.jit import Ints
from homloc_ip.methods.de_pina import Step
from homloc_ip.methods.dispatch import chosen_method, solve
from homloc_ip.methods.least_basis import least_basis
from homloc_ip.persistence.barcode import Barcode, EqualBars
from homloc_ip.persistence.filtration import TIE, OutOfTime
from homloc_ip.persistence.representatives import Representatives
from homloc_ip.persistence.sources import Source, source_of

# Once the time is up, the remaining bars get any cycle that represents them, for this long.
_GRACE_SECONDS = 0.4


def bars(
    data: Any,
    dim: int = 1,
    *,
    filtration: str | None = None,
    objective: str = "volume",
    top: int | None = None,
    min_length: float = 0.0,
    threshold: float | None = None,
    kind: str | None = None,
    values: Any = None,
    coordinates: ArrayLike | None = None,
    lengths: Values = None,
    weights: Values = None,
    **options: Unpack[SolveOptions],
) -> Bars:
    """Find the cycle of least volume, diameter or radius that represents each persistence bar.

    Args:
        data: Points with one a row, a SciPy sparse matrix of distances, or a `Cloud`. Or a
            filtration: a GUDHI `SimplexTree`, (simplex, value) pairs or a dict of them, or a
            `Complex` with `values`.
        dim: The dimension of the bars: 1 or 2 for a cloud, 1 or more for a filtration.
        filtration: For a cloud, "rips" (the default; scales are edge lengths) or "alpha" (points
            in 2-D or 3-D; scales are radii).
        objective: "volume", "diameter" or "radius". Distances run along the edges of the
            complex at the bar's birth.
        top: Keep only this many of the longest bars. By default every bar is solved.
        min_length: Keep only the bars that are at least this long.
        threshold: End the filtration at this scale. A class that outlives it never dies.
        kind: "points" or "distances". A square array needs it.
        values: For a `Complex`, a number for each vertex, in the order of `vertices` or as a
            dict. A simplex arrives with its last vertex.
        coordinates: For a `SimplexTree` or pairs, a row for each vertex. Without them, every
            length and weight is 1.
        lengths: "unit" counts edges, in place of measuring them.
        weights: "unit" counts simplices, in place of their length or area.
        options: Any attribute of `Settings`. The time limit is for the whole call.

    Ctrl-C ends the search and returns the best cycles so far.

    >>> hole = bars([[9, 9], [0, 0], [4, 0], [4, 3], [0, 3]])[0]
    >>> hole.birth, hole.death, hole.status, hole.value, hole.rows
    (4.0, 5.0, 'optimal', 14.0, [1, 2, 3, 4])
    """
    settings = Settings(**options)
    chosen_method(settings)
    check_choice("objective", objective, OBJECTIVES)
    check_not_negative("the least length", min_length)
    if top is not None:
        check_whole("top", top, 0)
    found: list[Bar] = []
    diagram: list[tuple[float, float]] = []
    with Clock(settings.time_limit).catching_interrupt() as clock:
        source = source_of(
            data, dim, filtration, threshold=threshold, kind=kind, values=values,
            coordinates=coordinates, lengths=lengths, weights=weights,
        )  # fmt: skip
        if settings.progress:
            settings.progress(Progress(clock.elapsed, "barcode", None, None))
        try:
            with blaming(source.file):
                barcode = Barcode(source.filtration(clock), clock)
                diagram = barcode.diagram
                count = int((barcode.deaths - barcode.births >= min_length * (1 - TIE)).sum())
                count = count if top is None else min(count, top)
                found = _solved_bars(source, barcode, count, objective, settings, clock)
            status = overall_status(found)
        except OutOfTime:
            status = "unknown"
            cause = "the search ended before the barcode was known; a threshold makes it quicker"
            warnings.warn(cause, HomlocWarning, stacklevel=2)
    return Bars(
        objective=cast(Objective, objective),
        dimension=source.dimension,
        filtration=source.name,
        status=status,
        bars=found,
        diagram=diagram,
        interrupted=clock.cancelled,
        options=source.options,
        _subject=source.subject,
        seconds=clock.elapsed,
    )


def _solved_bars(
    source: Source, barcode: Barcode, count: int, objective: str, settings: Settings, clock: Clock
) -> list[Bar]:
    groups = barcode.groups(count)
    if not groups:
        return []
    posing = Representatives(barcode, groups, objective)
    found: list[Bar] = []
    last_moment = math.inf
    for position, group in enumerate(groups):
        if clock.expired:
            last_moment = min(last_moment, clock.elapsed + _GRACE_SECONDS)
        if clock.elapsed > last_moment:
            found += [_bare_bar(barcode, group, cell) for cell in group.cells.tolist()]
            continue
        # One hard bar must not starve the rest; time that easy bars leave goes to later ones.
        share = clock.within(clock.remaining * (1.0 if position == len(groups) - 1 else 0.5))
        labelled = _labelled(settings, f"bar {len(found) + 1}/{count}")
        problem = posing.problem(group)
        steps = _least_cycles(barcode, group, problem, labelled, share)
        found += _written_bars(source, posing, group, problem, steps)
    return found[:count]


def _labelled(settings: Settings, label: str) -> Settings:
    report = settings.progress
    if report is None:
        return settings
    return replace(settings, progress=lambda at: report(at._replace(stage=f"{label} {at.stage}")))


def _least_cycles(
    barcode: Barcode, group: EqualBars, problem: Problem, settings: Settings, clock: Clock
) -> list[Step]:
    own = len(group.cells)
    if own == 1:
        run = solve(problem, settings, clock)
        assert run.cycle is not None
        return [Step(run.cycle, run.value, run.bound, run.method, run.solver)]
    columns = np.arange(problem.phi.width)
    steps = least_basis(
        problem.changed(phi=problem.phi.select_columns(columns[:own])),
        settings,
        clock,
        vanishing=problem.phi.select_columns(columns[own:]),
        any_odd_cycle=partial(_odd_cycle, barcode, group),
    )
    # Every basis has a different cycle for each step's bound, so the sorted bounds hold one by one.
    bounds = sorted(step.bound for step in steps)
    return [
        step._replace(bound=min(bound, step.value))
        for step, bound in zip(steps, bounds, strict=True)
    ]


def _odd_cycle(barcode: Barcode, group: EqualBars, cocycle: Ints) -> Ints:
    """A sum of the bars' cocycles begins at the cell that creates the first of those bars."""
    return barcode.cycle(int(group.cells[np.argmax(np.isin(group.cells, cocycle))]))


def _bare_bar(barcode: Barcode, group: EqualBars, cell: int) -> Bar:
    filtration, dim = barcode.filtration, barcode.filtration.dimension
    dies = math.isfinite(group.death)
    return Bar(
        birth=group.birth,
        death=group.death,
        status="unknown",
        value=None,
        bound=None,
        method=None,
        birth_simplex=filtration.simplex(dim, cell),
        death_simplex=filtration.simplex(dim + 1, barcode.killer[cell]) if dies else None,
        rows=[],
        cycle=None,
    )


def _written_bars(
    source: Source, posing: Representatives, group: EqualBars, problem: Problem, steps: list[Step]
) -> list[Bar]:
    """Give each cycle a bar of its own, among those whose generators it uses."""
    uses = Z2Matrix.from_rows((problem.phi.sum_of(step.cycle) for step in steps), len(steps))
    cells = group.cells[maximum_bipartite_matching(uses.to_scipy(), perm_type="column")]
    written = []
    for step, cell in zip(steps, cells.tolist(), strict=True):
        cycle = posing.written(step.cycle)
        rows = sorted({row for simplex in cycle for row in simplex})
        written.append(
            replace(
                _bare_bar(posing.barcode, group, cell),
                status="optimal"
                if relative_gap(step.value, step.bound) <= OPTIMALITY
                else "feasible",
                value=step.value,
                bound=step.bound,
                method=step.method,
                solver=step.solver,
                rows=rows,
                names=source.names_of(rows),
                cycle=walking_order(cycle) if source.dimension == 1 else cycle,
            )
        )
    return written
