"""The shortest closed walk through a vertex that is not a boundary.

Such walks obey Thomassen's 3-path condition, so a shortest one is two paths of a shortest-path
tree and the edge that joins their ends. One tree therefore serves any number of classes.
"""

from contextlib import suppress

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock, OutOfTime, checkpoint
from homloc_ip.gf2.matrix import Z2Matrix, add_chains
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Measure, Run
from homloc_ip.problem.settings import Settings
from homloc_ip.topology.metric import Metric

_WORD = 64  # bits


class PathTree(Measure):
    """Shortest paths from a root along allowed edges, whose costs must not be negative.

    As a measure, it gives a loop the length of a walk from the root, round the loop and back.

    Attributes:
        closing: For each edge, the length of the walk out to one end and back from the other.
    """

    def __init__(self, problem: Problem, root: int) -> None:
        super().__init__(problem)
        costs = np.where(problem.allowed, problem.cost, np.inf)
        self._ends, self._root = problem.boundary.entries.reshape(-1, 2), root
        paths = Metric(problem.boundary, costs)
        order, self._distance = ball = paths.ball(root)
        self._below, self._edge_above = order[1:], paths.edges_inward(ball)
        edges = self._edge_above[self._below]
        self._parent = np.arange(len(self._distance))
        self._parent[self._below] = self._ends[edges].sum(axis=1) - self._below
        self.closing = costs + self._distance[self._ends].sum(axis=1)

    def value(self, cycle: Ints, bound: float = 0.0) -> float:
        return super().value(cycle) + 2 * float(self._distance[self._ends[cycle]].min())

    def path_to(self, vertex: int) -> list[int]:
        """Return the vertices from the root to a vertex of the tree."""
        path = [vertex]
        while path[-1] != self._root:
            path.append(int(self._parent[path[-1]]))
        return path[::-1]

    def loop(self, edge: int) -> Ints:
        """Return the loop that an edge closes, without its stem to the root."""
        paths = (self._edge_above[self.path_to(end)[1:]] for end in self._ends[edge].tolist())
        return add_chains(np.array([edge]), *paths)

    def walk(self, loop: Ints) -> list[int]:
        """Return the vertices of the closed walk that a result of `loop` stands for."""
        ends = self._ends[loop]
        in_tree = (self._parent[ends] == ends[:, ::-1]).any(axis=1)
        first, second = ends[~in_tree][0].tolist()
        return self.path_to(first) + self.path_to(second)[::-1]

    def closes_odd_loop(self, cocycles: Z2Matrix) -> Ints:
        """Return the edges whose loops are odd on any of at most 64 cocycles."""
        words = np.zeros(len(self._ends), np.uint64)
        for bit in range(len(cocycles)):
            words[cocycles.row(bit)] |= np.uint64(1 << bit)
        sums, above = np.zeros(len(self._parent), np.uint64), self._parent
        sums[self._below] = words[self._edge_above[self._below]]
        while not np.array_equal(above, higher := above[above]):  # pointer doubling
            sums, above = sums ^ sums[above], higher
        odd = words ^ sums[self._ends[:, 0]] ^ sums[self._ends[:, 1]]
        return np.flatnonzero((odd != 0) & np.isfinite(self.closing))


def shortest_walk(
    problem: Problem, root: int, settings: Settings, clock: Clock
) -> tuple[Run, list[int] | None]:
    """Solve a problem with Φx ≠ 0 through a vertex. Return the run, and its walk."""
    tree = PathTree(problem, root)
    run = Run(problem, settings, clock, tree)
    run.begin("path-tree")
    with suppress(OutOfTime), clock.enforced():
        _search(tree, problem.phi.T, run)
    return run, None if run.cycle is None else tree.walk(run.cycle)


def _search(tree: PathTree, cocycles: Z2Matrix, run: Run) -> None:
    """Search the cocycles from the nearest on, since `reach` bounds any walk that meets one."""
    reach = np.minimum.reduceat(tree.closing[cocycles.entries], cocycles.starts[:-1])
    order = np.argsort(reach, kind="stable")[: np.isfinite(reach).sum()]
    for first in range(0, len(order), _WORD):
        run.prove(min(reach[order[first]], run.value))
        if run.is_settled:
            return
        checkpoint()
        if len(edges := tree.closes_odd_loop(cocycles.select(order[first : first + _WORD]))):
            run.offer(tree.loop(edges[np.argmin(tree.closing[edges])]))
    run.prove_optimal()
