"""What all generators share: the size limit, seeds, and assembly from arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_choice, check_whole
from homloc_ip.gf2.matrix import add_chains, odd_entries
from homloc_ip.topology.complex import Complex, complex_of
from homloc_ip.topology.given_measures import Assignment
from homloc_ip.topology.simplicial_complex import SimplicialComplex

LENGTHS = ("geometric", "unit", "random")
# Listing a simplex with its facets takes (dim + 1)^2 numbers. This allows five million triangles.
_MAX_NUMBERS = 45_000_000
_DIGITS = 4


def check_count(count: int, dim: int, file: str | None = None) -> None:
    """Refuse, before any is made, more simplices of a dimension than the limit allows."""
    most = _MAX_NUMBERS // (dim + 1) ** 2
    if count > most:
        shown = f"{count:,}" if count < 10**15 else "over 10^15"
        cause = f"this would take {shown} simplices of dimension {dim}; the limit is {most:,}"
        raise InputError(cause, file=file)


def seeded(seed: int) -> np.random.RandomState:
    """Return a `RandomState`. NumPy has frozen its stream, so a seed fixes an instance for good."""
    check_whole("the seed", seed, 0, 2**32 - 1)
    return np.random.RandomState(seed)


def loop_edges(vertices: Ints) -> Ints:
    return np.column_stack([vertices, np.roll(vertices, -1)])


def bridges(anchors: Ints, links: Ints) -> Ints:
    """Return a path of edges through one anchor of each component. `links` pairs their positions.

    No cycle of a class can use an edge that lies in no triangle and not in the input cycle.
    """
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(anchors),) * 2)
    first = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    return loop_edges(anchors[np.sort(first)])[:-1]


def facets_of(simplices: Ints) -> Ints:
    """List the facets of every simplex, with repeats: as a chain, that is the boundary."""
    return np.concatenate([np.delete(simplices, i, axis=1) for i in range(simplices.shape[1])])


def strip(inner: Ints, outer: Ints) -> Ints:
    """Triangulate the band between two rings, of which `inner` is no longer than `outer`.

    Sending outer[j] to inner[j * len(inner) // len(outer)] is then a simplicial retraction.
    """
    below = inner[np.arange(len(outer)) * len(inner) // len(outer)]
    next_below, next_outer = np.roll(below, -1), np.roll(outer, -1)
    fans = np.column_stack([below, outer, next_outer])
    steps = np.column_stack([below, next_below, next_outer])
    return np.concatenate([fans, steps[below != next_below]])


def circle(count: int, radius: float = 1.0, height: float = 0.0) -> Floats:
    angle = 2 * np.pi * np.arange(count) / count
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), np.full(count, height)])


def rounded(points: Floats, digits: int = _DIGITS) -> Floats:
    """Round coordinates, so that files are short and equal on all machines."""
    return np.round(np.round(points, digits + 6), digits) + 0.0


def shape(
    simplices: Sequence[Ints],
    cycle: Ints,
    points: Floats | None,
    *,
    lengths: str | None,
    seed: int,
    meta: Mapping[str, Any],
    wander: bool = True,
    digits: int = _DIGITS,
) -> Complex:
    """Assemble a shape. Its vertices are renumbered from 0, and row v of `points` is vertex v.

    With `wander`, the cycle steps over some of the simplices beside it, so it is seldom optimal.
    """
    rng, dim = seeded(seed), cycle.shape[1] - 1
    lengths = ("unit" if points is None else "geometric") if lengths is None else lengths
    check_choice("lengths", lengths, LENGTHS)
    if lengths == "geometric" and points is None:
        raise InputError("this shape has no coordinates, so its lengths are unit or random")
    used = np.unique(np.concatenate([table.ravel() for table in simplices]))
    chains = SimplicialComplex([np.searchsorted(used, table) for table in simplices])
    cells = odd_entries(chains.find(np.searchsorted(used, cycle)))
    if wander:
        upper = chains.boundary(dim + 1)
        beside = np.unique(upper.T.select(cells).entries)
        cells = add_chains(cells, upper.sum_of(beside[rng.random_sample(len(beside)) < 0.5]))
    given_lengths, given_weights = _lengths_and_weights(chains, lengths, points is not None, rng)
    chains = chains.changed(
        points=None if points is None else rounded(points[used], digits),
        given_lengths=given_lengths,
        given_weights=given_weights,
    )
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in meta.items()}
    recipe = {**plain, "lengths": lengths, "seed": int(seed)}
    return complex_of(chains.changed(cycle=(dim, cells), meta=recipe))


def _lengths_and_weights(
    chains: SimplicialComplex, lengths: str, has_points: bool, rng: np.random.RandomState
) -> tuple[Assignment, Assignment]:
    if lengths != "random":
        rule = "unit" if lengths == "unit" and has_points else None
        return Assignment(rule), Assignment(rule)
    # Random lengths give most triangles no area, so higher simplices get weights of their own.
    numbers = {
        dim: rng.randint(1, 10, chains.count(dim)).astype(np.float64)
        for dim in range(1, chains.dimension + 1)
    }
    return Assignment(None, {1: numbers.pop(1)}), Assignment(None, numbers)
