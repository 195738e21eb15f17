"""Plain solvers for the problems that the reductions start from. They use none of our methods.

Each stops after a fixed amount of work, not of time, and returns its best answer with a bound.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numba import njit
from ortools.sat.python import cp_model

from homloc_ip.common.arrays import Floats, Ints

_DOLL_NODES, _DOLL_STEPS = 64, 10**8
_RESTARTS, _SWEEPS = 10, 10_000
_MIXING_SWEEPS = 100
# In CP-SAT's deterministic seconds.
_WORK = 5


class Solved(NamedTuple):
    """An answer, by positions; a bound on any answer; and the methods that gave them."""

    answer: list[int]
    bound: float
    answer_from: str
    bound_from: str


def cut_weight(weights: Ints, side: list[int]) -> int:
    return int(weights[side].sum() - weights[np.ix_(side, side)].sum())


def maximum_cut(weights: Ints) -> Solved:
    """Solve a symmetric matrix of whole weights, with a diagonal of 0."""
    hot, rng = math.sqrt((weights**2).sum() / len(weights)), np.random.default_rng(0)
    temperatures = np.geomspace(hot, hot / 100, _SWEEPS)
    runs = (_annealed(weights, temperatures, rng) for _ in range(_RESTARTS))
    spins = min(runs, key=lambda run: run @ weights @ run)
    annealed = Solved(np.flatnonzero(spins > 0).tolist(), math.inf, "annealing", "")
    tried = [annealed]
    if len(weights) <= _DOLL_NODES:
        tried += _by_russian_dolls(weights)
    elif np.count_nonzero(weights) <= 6 * len(weights):
        tried.append(_by_cycle_inequalities(weights, spins))
    tried.append(annealed._replace(bound=_semidefinite_bound(weights), bound_from="semidefinite"))
    best = max(tried, key=lambda solved: cut_weight(weights, solved.answer))
    tightest = min(tried, key=lambda solved: solved.bound)
    return best._replace(bound=tightest.bound, bound_from=tightest.bound_from)


@njit
def _annealed(weights: Ints, temperatures: Floats, rng: np.random.Generator) -> Ints:
    """Return the spins of one run of simulated annealing."""
    count = len(weights)
    nodes, neighbours = np.nonzero(weights)
    starts = np.searchsorted(nodes, np.arange(count + 1))
    spins, fields = np.ones(count, np.int64), weights.sum(axis=1)
    for temperature in temperatures:
        for node in range(count):
            if 2 * spins[node] * fields[node] > -temperature * rng.exponential():
                spins[node] = -spins[node]
                for other in neighbours[starts[node] : starts[node + 1]]:
                    fields[other] += 2 * spins[node] * weights[node, other]
    return spins


def _by_russian_dolls(weights: Ints) -> list[Solved]:
    """Verfaillie, Lemaître and Schiex (1996): each suffix of the nodes bounds the next search."""
    order = np.argsort(-np.abs(weights).sum(axis=1), kind="stable")
    ordered = weights[np.ix_(order, order)]
    least, sides, steps = np.zeros(len(order) + 1, np.int64), np.zeros_like(order), _DOLL_STEPS
    for first in range(len(order) - 1, -1, -1):
        steps = _search_suffix(ordered, first, least, sides, steps)
        if steps <= 0:
            return []
    cut = int(weights[weights > 0].sum()) // 2 - int(least[0])
    return [Solved(order[sides == 1].tolist(), cut, "russian dolls", "russian dolls")]


@njit
def _search_suffix(weights: Ints, first: int, least: Ints, sides: Ints, steps: int) -> int:
    """Find the least frustrated weight among the nodes from `first` on. Return the steps left."""
    count = len(weights)
    # costs[depth, side, node] is what the node would pay on that side, to the nodes above depth.
    costs = np.zeros((count + 1, 2, count), np.int64)
    paid, tries = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    chosen = np.zeros(count, np.int64)
    least[first] = least[first + 1] + np.abs(weights[first, first:]).sum() + 1
    depth, tries[first] = first, 1  # by symmetry, the first node needs only one side
    while depth >= first and steps > 0:
        if tries[depth] == 2:
            depth -= 1
            continue
        side = tries[depth] ^ (costs[depth, 1, depth] < costs[depth, 0, depth])
        chosen[depth], paid[depth + 1] = side, paid[depth] + costs[depth, side, depth]
        tries[depth] += 1
        steps -= 1
        bound = paid[depth + 1] + least[depth + 1]
        for node in range(depth + 1, count):
            same = costs[depth, side, node] + max(weights[depth, node], 0)
            other = costs[depth, 1 - side, node] + max(-weights[depth, node], 0)
            costs[depth + 1, side, node], costs[depth + 1, 1 - side, node] = same, other
            bound += min(same, other)
        if bound < least[first]:
            if depth + 1 == count:
                least[first], sides[:] = bound, chosen
            else:
                depth += 1
                tries[depth] = 0
    return steps


def _solver() -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = _WORK
    return solver


def _by_cycle_inequalities(weights: Ints, spins: Ints) -> Solved:
    """Barahona and Mahjoub's inequalities for the squares of a sparse graph, such as a lattice."""
    model = cp_model.CpModel()
    sides = [model.new_bool_var("") for _ in weights]
    edges = np.argwhere(np.triu(weights)).tolist()
    cut = {}
    for u, v in edges:
        cut[u, v] = cut[v, u] = model.new_bool_var("")
        model.add_bool_xor(sides[u], sides[v], ~cut[u, v])
        model.add_hint(cut[u, v], bool(spins[u] != spins[v]))
    neighbours = [set(np.flatnonzero(row).tolist()) for row in weights]
    for u, w in combinations(range(len(weights)), 2):
        for v, x in combinations(sorted(n for n in neighbours[u] & neighbours[w] if n > u), 2):
            square = [cut[u, v], cut[v, w], cut[w, x], cut[x, u]]
            for signs in product((1, -1), repeat=4):
                if signs.count(1) % 2:
                    model.add(np.dot(signs, square) <= signs.count(1) - 1)
    model.add(sides[edges[0][0]] == 0)
    model.maximize(sum(int(weights[u, v]) * cut[u, v] for u, v in edges))
    solver = _solver()
    solver.parameters.linearization_level = 2
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Solved([], math.inf, "", "")
    side = [node for node, flag in enumerate(sides) if solver.value(flag)]
    return Solved(side, math.floor(solver.best_objective_bound + 1e-6), "cp-sat", "cp-sat")


def _semidefinite_bound(weights: Ints) -> int:
    """Delorme and Poljak's eigenvalue bound, which holds for any diagonal correction.

    The mixing method (Wang, Chang and Kolter) finds one that is close to the best.
    """
    count, matrix = len(weights), weights.astype(np.float64)
    vectors = np.random.RandomState(0).standard_normal((count, math.isqrt(2 * count) + 1))
    for _, node in product(range(_MIXING_SWEEPS), range(count)):
        pull = matrix[node] @ vectors
        vectors[node] = -pull / (np.linalg.norm(pull) or 1)
    correction = np.linalg.norm(matrix @ vectors, axis=1)
    energy = count * np.linalg.eigvalsh(matrix + np.diag(correction))[0] - correction.sum()
    return math.floor((matrix.sum() - energy) / 4 + 1e-9 * np.abs(matrix).sum())


def narrowest_cover(distances: Floats, subsets: list[list[int]]) -> Solved:
    """Bisect the distances, and ask CP-SAT each time for a cover that keeps within one."""

    def width(cover: list[int]) -> int:
        return int(np.searchsorted(levels, distances[np.ix_(cover, cover)].max()))

    levels, best = np.unique(distances), [rows[0] for rows in subsets]
    proved, low = 0, 0
    while low < width(best):
        middle = (low + width(best)) // 2
        model = cp_model.CpModel()
        chosen = [model.new_bool_var("") for _ in distances]
        for own in subsets:
            model.add_exactly_one(chosen[row] for row in own)
        for p, q in np.argwhere(np.triu(distances > levels[middle])):
            model.add_bool_or(~chosen[p], ~chosen[q])
        solver = _solver()
        solver.parameters.linearization_level = 0
        if (status := solver.solve(model)) == cp_model.OPTIMAL:
            best = [row for row, flag in enumerate(chosen) if solver.value(flag)]
        else:
            low = middle + 1
            proved = low if status == cp_model.INFEASIBLE else proved
    return Solved(best, float(levels[proved]), "cp-sat", "cp-sat")
