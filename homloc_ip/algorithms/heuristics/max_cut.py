"""Good sides for a signed graph: annealing, and the recombination of its results."""

from collections.abc import Iterator

import numpy as np

from homloc_ip.common.arrays import Mask
from homloc_ip.common.clock import Clock
from homloc_ip.kernels.annealing import Schedule, anneal_sides
from homloc_ip.presolve.signed_graph import SignedGraph

_COOLING = np.append(np.linspace(1, 0.15, 10), 0.0)
_POPULATION = 6


def annealed_sides(
    graph: SignedGraph, sides: Mask, heat: float, sweeps: int, rng: np.random.Generator
) -> Mask:
    """At a heat of 1, a typical node can just move against the pull of random neighbours."""
    pull = graph.strength[graph.strength > 0] / np.sqrt(graph.incidence.T.sizes[graph.strength > 0])
    temperatures = heat * (float(np.median(pull)) if len(pull) else 0.0) * _COOLING
    sides = sides.copy()
    anneal_sides(
        graph.arcs, graph.weight, sides, Schedule(temperatures, sweeps, int(rng.integers(2**62)))
    )
    return sides


def recombined(graph: SignedGraph, parents: list[Mask], rng: np.random.Generator) -> Mask:
    """Contract the edges that no parent cuts, and anneal the rest (Houdayer and Martin)."""
    cut = np.any([graph.cut(sides) for sides in parents], axis=0)
    small, nodes, _ = graph.contracted(np.flatnonzero(~cut))
    start = np.zeros(small.node_count, np.bool_)
    tries = [annealed_sides(small, start, heat, 10, rng) for heat in (0.5, 1, 1, 2)]
    return min(*parents, nodes.lift(min(tries, key=small.value)), key=graph.value)


def good_sides(
    graph: SignedGraph, rng: np.random.Generator, clock: Clock
) -> Iterator[tuple[Mask, float]]:
    """Yield sides for ever, each with the work that it took."""
    edges, elite = len(graph.weight), list[Mask]()
    sweeps = max(1, min(10, 100_000 // edges))
    while True:
        population = []
        for _ in range(_POPULATION):
            sides = annealed_sides(graph, rng.random(graph.node_count) < 0.5, 1, sweeps, rng)
            population.append(sides)
            yield sides, 100 + 0.1 * sweeps * edges
        elite = [*elite[-_POPULATION:], recombined(graph, population, rng)]
        elite[-1] = recombined(graph, elite, rng)
        yield elite[-1], 1000 + edges
