"""The best cycles of a barcode's longest bars, within one time limit."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from homloc_ip.algorithms.basis.de_pina import Step
from homloc_ip.algorithms.basis.minimum_basis import least_basis, step_of
from homloc_ip.algorithms.dispatch import solve
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.persistence.barcode import Barcode, EqualBars
from homloc_ip.persistence.representatives import Representatives
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Settings
from homloc_ip.results.bars import Bar
from homloc_ip.results.report import status_of
from homloc_ip.topology.simplex_lists import walking_order

# Once the time is up, the remaining bars get any cycle that represents them, for this long.
_GRACE_SECONDS = 0.4
# One hard bar must not starve the rest, so at first each gets only this part of the time left.
_FIRST_SHARE = 0.1


def solved_bars(
    barcode: Barcode, count: int, objective: str, settings: Settings, clock: Clock
) -> list[Bar]:
    """Return the `count` longest bars, each with the best cycle that there was time for."""
    groups = barcode.groups(count)
    if not groups:
        return []
    posing = Representatives(barcode, groups, objective)
    firsts = np.cumsum([1, *(len(group.cells) for group in groups)])

    def attempt(at: int, share: Clock) -> list[Bar]:
        labelled = _labelled(settings, f"bar {firsts[at]}/{count}")
        return _best_bars(posing, groups[at], labelled, share)

    found: list[list[Bar]] = []
    cut_short, last_moment = [], math.inf
    for at, group in enumerate(groups):
        if clock.expired:
            last_moment = min(last_moment, clock.elapsed + _GRACE_SECONDS)
        if clock.elapsed > last_moment:
            found.append([_bare_bar(barcode, group, cell) for cell in group.cells.tolist()])
            continue
        share = clock.within(clock.remaining * (_FIRST_SHARE if len(groups) > 1 else 1.0))
        found.append(attempt(at, share))
        if share.expired and any(bar.status != "optimal" for bar in found[at]):
            cut_short.append(at)
    for done, at in enumerate(cut_short):
        if not clock.expired:
            share = clock.within(clock.remaining / (len(cut_short) - done))
            found[at] = _merged(found[at], attempt(at, share))
    return [bar for bars in found for bar in bars][:count]


def _labelled(settings: Settings, label: str) -> Settings:
    report = settings.progress
    if report is None:
        return settings
    return replace(settings, progress=lambda at: report(at._replace(stage=f"{label} {at.stage}")))


def _merged(first: list[Bar], second: list[Bar]) -> list[Bar]:
    """Of two attempts at equal bars, keep the cheaper basis and the higher bounds."""
    cheaper = min(second, first, key=lambda bars: [bar.value for bar in reversed(bars)])
    return [
        _bounded(bar, max(bound for bound in (one.bound, other.bound) if bound is not None))
        for bar, one, other in zip(cheaper, first, second, strict=True)
    ]


def _bounded(bar: Bar, bound: float) -> Bar:
    assert bar.value is not None
    return replace(bar, bound=min(bound, bar.value), status=status_of(bar.value, bound))


def _best_bars(
    posing: Representatives, group: EqualBars, settings: Settings, clock: Clock
) -> list[Bar]:
    barcode, problem = posing.barcode, posing.problem(group)
    if len(group.cells) == 1:
        only = step_of(solve(problem, settings, clock))
        assert only is not None
        steps, cells = [only], group.cells
    else:
        steps = _least_cycles(barcode, group, problem, settings, clock)
        # Each cycle gets a bar of its own, among those whose generators it uses.
        uses = Z2Matrix.from_rows((problem.phi.sum_of(step.cycle) for step in steps), len(steps))
        cells = group.cells[maximum_bipartite_matching(uses.to_scipy(), perm_type="column")]
    # Every basis has a different cycle for each step's bound, so the sorted bounds hold one by one.
    bounds = sorted(step.bound for step in steps)
    bars = []
    for step, bound, cell in zip(steps, bounds, cells.tolist(), strict=True):
        cycle = posing.written(step.cycle)
        bar = replace(
            _bare_bar(barcode, group, cell),
            value=step.value,
            method=step.method,
            solver=step.solver,
            rows=sorted({row for simplex in cycle for row in simplex}),
            cycle=walking_order(cycle) if problem.dimension == 1 else cycle,
        )
        bars.append(_bounded(bar, bound))
    return bars


def _least_cycles(
    barcode: Barcode, group: EqualBars, problem: Problem, settings: Settings, clock: Clock
) -> list[Step]:
    own, outliving = np.split(np.arange(problem.phi.width), [len(group.cells)])
    return least_basis(
        problem.changed(phi=problem.phi.select_columns(own)),
        settings,
        clock,
        vanishing=problem.phi.select_columns(outliving),
        any_odd_cycle=partial(_odd_cycle, barcode, group),
    )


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
