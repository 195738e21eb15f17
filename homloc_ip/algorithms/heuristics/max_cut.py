"""Good sides for a signed graph: annealing, and the recombination of its results."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from homloc_ip.algorithms.heuristics.large_neighbourhood import improve_sides
from homloc_ip.common.arrays import Mask
from homloc_ip.common.clock import Clock
from homloc_ip.kernels.annealing import Schedule, anneal_sides
from homloc_ip.presolve.signed_graph import SignedGraph

_COOLING = np.append(np.linspace(1, 0.15, 10), 0.0)
_PARENTS = 6
_MOST_SWEEPS, _EDGES_TO_SWEEP = 40, 100_000  # at each temperature
_LARGE = 3000  # nodes: moves of single nodes are then too slow, and minimum cuts help out


def annealed_sides(
    graph: SignedGraph, sides: Mask, heat: float, sweeps: int, rng: np.random.Generator
) -> Mask:
    """Anneal the sides. At a heat of 1, a typical node can just move against its neighbours."""
    linked = graph.strength > 0
    pull = graph.strength[linked] / np.sqrt(np.diff(graph.arcs.starts)[linked])
    temperatures = heat * (float(np.median(pull)) if len(pull) else 0.0) * _COOLING
    sides, schedule = sides.copy(), Schedule(temperatures, sweeps, int(rng.integers(2**62)))
    anneal_sides(graph.arcs, graph.weight, sides, schedule)
    return sides


def good_sides(
    graph: SignedGraph, rng: np.random.Generator, clock: Clock
) -> Iterator[tuple[Mask, float]]:
    """Yield better and better sides for ever, each with the work that it took."""
    parents = deque[Mask](maxlen=_PARENTS)
    moves = 3 if graph.node_count > _LARGE else 0
    best = np.zeros(graph.node_count, np.bool_)
    work = 1000 + (0.07 * _sweeps(graph) + 0.5 * moves) * len(graph.weight)
    while True:
        parents.append(
            improve_sides(graph, _from_scratch(graph, rng), rng, clock, moves + moves // 3)
        )
        child = _recombined(graph, [best, *parents], rng)
        best = min(
            improve_sides(graph, child, rng, clock, moves), parents[-1], best, key=graph.value
        )
        yield best, work


def _sweeps(graph: SignedGraph) -> int:
    return max(1, min(_MOST_SWEEPS, _EDGES_TO_SWEEP // max(len(graph.weight), 1)))


def _from_scratch(graph: SignedGraph, rng: np.random.Generator) -> Mask:
    sides = rng.random(graph.node_count) < 0.5
    return annealed_sides(graph, sides, rng.uniform(0.25, 0.5), _sweeps(graph), rng)


def _recombined(graph: SignedGraph, parents: list[Mask], rng: np.random.Generator) -> Mask:
    """Contract the edges that no parent cuts, and anneal the rest (Houdayer and Martin).

    The heaviest node keeps its edges. It is often the outside, which would tie all parts together.
    """
    at_hub = (graph.ends == np.argmax(graph.strength)).any(axis=1)
    kept = np.any([at_hub, *map(graph.cut, parents)], axis=0)
    contraction = graph.reduced(np.flatnonzero(~kept))
    assert contraction is not None
    return contraction.nodes.lift(_from_scratch(contraction.graph, rng))
