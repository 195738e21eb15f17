"""A basis of loops of least radius, taken greedily from the smallest balls.

Each step finds the smallest ball that carries any class but those of the earlier steps. The radius
that a centre needs for that only rises, so all steps share the centres' bounds, and a centre is
tried again only when its turn comes.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from homloc_ip.common.arrays import Ints, Words
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.common.tolerances import OPTIMALITY
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, no_cells, unpacked
from homloc_ip.methods.basis.de_pina import OddCycle
from homloc_ip.methods.basis.minimum_basis import OddCycleOracle, Unfinished, least_basis
from homloc_ip.methods.geometric.balls import LoopBalls, grid_unit, has_metric_edges, share_for
from homloc_ip.methods.geometric.loop_balls import ALLOWED, PLAIN
from homloc_ip.methods.loops.odd_loops import OddCycleFinder
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Measure, MethodFault
from homloc_ip.problem.settings import Progress, Settings

# On a grid whole regions of centres tie. A step that has grown balls through the complex this many
# times is left to the search for one cocycle, which has a bound for that case.
_MOST_SWEEPS_ON_A_GRID = 100
_GREEDY_SHARE = 0.8  # of the time; the rest is for completing a basis


def takes_smallest_balls(problem: Problem, settings: Settings) -> bool:
    by_auto = settings.method in (None, "auto") and settings.solver is None
    is_radius = problem.objective == "radius" and not (problem.cost < 0).any()
    return by_auto and is_radius and LoopBalls.suit(problem) and has_metric_edges(problem)


def least_radius_basis(
    problem: Problem,
    settings: Settings,
    clock: Clock,
    any_odd_cycle: OddCycleOracle,
    top: int | None,
) -> list[OddCycle]:
    """Stand in for `least_basis` on all the edges. It takes the steps that are not reached here."""
    rank, taken, total = problem.phi.width, [], 0.0
    greedy = _steps(problem, clock.within(_GREEDY_SHARE * clock.remaining), settings.gap)
    with suppress(OutOfTime):  # while a radius was measured
        for step in islice(greedy, top):
            taken.append(step)
            total += step.value
            if report := settings.progress:
                report(Progress(clock.elapsed, f"cycle {len(taken)}/{rank}", total, None))
    if len(taken) in (top, rank):
        later = OddCycle(no_cells(), math.inf, taken[-1].bound if taken else 0.0, "balls")
        return taken + [later] * (rank - len(taken))
    try:
        if taken:
            classes = Z2Matrix.from_rows((problem.phi.sum_of(step.cycle) for step in taken), rank)
            problem = problem.changed(phi=problem.phi @ Echelon(classes).null_space())
        left = None if top is None else top - len(taken)
        return taken + least_basis(problem, settings, clock, None, any_odd_cycle, left)
    except OutOfTime as stop:
        raise Unfinished(taken + (stop.steps if isinstance(stop, Unfinished) else [])) from None


def _steps(problem: Problem, clock: Clock, gap: float) -> Iterator[OddCycle]:
    """Yield de Pina's steps by rising radius, until the time is up or one is given up."""
    balls = LoopBalls(problem, clock, share_for(gap))
    # Φ is kept even on the cycles that are taken, so any of its columns is a witness.
    phi, roles = balls.graph.phi.copy(), balls.graph.roles
    crossed = np.flatnonzero(roles == ALLOWED)
    balls.graph = balls.graph._replace(phi=phi)
    balls.longest_edge = float(problem.metric.lengths.max())
    balls.queue(problem.vertices_of(crossed), math.inf)
    any_class = np.zeros(phi.shape[1], np.uint64)
    is_grid = grid_unit(problem.metric.lengths) > 0
    work = _MOST_SWEEPS_ON_A_GRID * problem.metric.vertex_count if is_grid else math.inf

    def cocycles() -> list[Ints]:
        columns = (crossed[column] for column in unpacked(phi[crossed], problem.phi.width).T)
        return [column for column in columns if len(column)]

    for _ in range(problem.phi.width):
        centre, radius, bound = balls.smallest(any_class, cocycles, overshoot=math.inf, work=work)
        if centre < 0 or bound < share_for(gap) * radius:
            return
        balls.needed(centre, any_class, radius)
        witness = _odd_edges(phi, crossed, balls.space.span[0])
        loop = _cheapest_odd_loop(problem, balls.members(centre, radius), witness)
        phi[witness] ^= np.bitwise_xor.reduce(phi[loop])
        roles[witness[~phi[witness].any(axis=1)]] = PLAIN
        crossed = crossed[roles[crossed] == ALLOWED]
        value = Measure(problem).value(loop, bound)
        if bound > value * (1 + OPTIMALITY):
            raise MethodFault(f"the method balls claimed the bound {bound:.9g} for {value:.9g}")
        yield OddCycle(loop, value, min(bound, value), "balls", witness=witness)


def _odd_edges(phi: Words, edges: Ints, found: Words) -> Ints:
    """Return the `edges` of one cocycle on which the class `found` is odd."""
    word = int(np.argmax(found > 0))
    bits = int(found[word])
    return edges[phi[edges, word] & np.uint64(bits & -bits) > 0]


def _cheapest_odd_loop(problem: Problem, vertices: Ints, cocycle: Ints) -> Ints:
    met = np.sort(problem.cell_vertices.T.select(vertices).entries)
    edges = met[1:][met[1:] == met[:-1]].astype(np.int64)
    ends = np.searchsorted(np.sort(vertices), problem.boundary.entries.reshape(-1, 2)[edges])
    checks, no_phi = Z2Matrix.from_table(ends, len(vertices)), Z2Matrix.zeros(len(edges), 0)
    finder = OddCycleFinder(Problem.of_matrices(checks, no_phi, problem.cost[edges]))
    odd = np.intersect1d(edges, cocycle, assume_unique=True, return_indices=True)[1]
    loop = finder.shortest(odd, Clock())
    assert loop is not None
    return edges[loop.cycle]
