"""Splitting a problem into parts that share no face and no cocycle."""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.gf2.matrix import column_components, mask_of
from homloc_ip.presolve.collapses import without_dangling
from homloc_ip.problem.problem import Problem

# More parts than this are solved in groups, since each part has a fixed cost.
_MAX_PARTS = 32


class Part(NamedTuple):
    """Cell i of `problem` is cell `cells[i]` of the whole."""

    problem: Problem
    cells: Ints

    def lift(self, cycle: Ints) -> Ints:
        return self.cells[cycle]

    def project(self, cycle: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.cells, cycle))


def _component_of_cells(problem: Problem) -> Ints:
    # Forbidden cells stay: methods read the structure of the fillings, which needs them.
    return column_components(problem.boundary.T.above(problem.phi.T).above(problem.fillings))


def independent_parts(problem: Problem) -> list[Part]:
    """Return the parts that an optimum needs. Only a plain volume problem gives more than one."""
    everything = np.ones(problem.cell_count, np.bool_)
    if len(problem.required) or problem.excluded or not problem.cell_count:
        return [Part(problem, np.flatnonzero(everything))]
    component = _component_of_cells(problem)
    # A component is needed if it has a cocycle to cross or weight to gain.
    inviting = problem.phi.count_in(mask_of(problem.target, problem.phi.width)) > 0
    needed = np.unique(component[inviting | (problem.allowed & (problem.cost < 0))])
    separable = problem.objective == "volume" and not problem.caps
    count = max(1, min(len(needed), _MAX_PARTS if separable else 1))
    in_cycles = without_dangling(problem, everything)
    groups = [np.isin(component, needed[index::count]) for index in range(count)]
    # A cocycle with no cell left still makes the problem infeasible, so some part must keep it.
    unclaimed = mask_of(problem.target, problem.phi.width)
    parts = []
    for index, group in enumerate(groups):
        cocycles = problem.phi.T.count_in(group) > 0
        unclaimed &= ~cocycles
        cocycles |= unclaimed & (index == count - 1)
        parts.append(_part(problem, np.flatnonzero(group & in_cycles), np.flatnonzero(cocycles)))
    return parts


def _part(problem: Problem, cells: Ints, cocycles: Ints) -> Part:
    if len(cells) == problem.cell_count:
        return Part(problem, cells)
    smaller, start = problem.restricted(cells), problem.known_start
    smaller = smaller.changed(
        phi=smaller.phi.select_columns(cocycles),
        target=np.flatnonzero(np.isin(cocycles, problem.target)),
        known_start=None if start is None else np.flatnonzero(np.isin(cells, start)),
        phi_is_complete=problem.phi_is_complete,
    )
    return Part(smaller, cells)
