"""The simplicial complex that users hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.topology.assignment import Values
from homloc_ip.topology.base_complex import BaseComplex, any_chains_of, checked_dimension
from homloc_ip.topology.coordinates import parse_points
from homloc_ip.topology.naming import parse_chain, written_cycle
from homloc_ip.topology.networkx_graphs import graph_parts, to_graph
from homloc_ip.topology.simplex_lists import Chain, Simplices, simplex_tables
from homloc_ip.topology.simplicial_complex import SimplicialComplex
from homloc_ip.topology.sketch import Picks, sketch_loop

if TYPE_CHECKING:
    import networkx


class Complex(BaseComplex):
    """A finite simplicial complex with lengths and weights. It never changes once built.

    Args:
        simplices: Lists of non-negative integer labels, or an integer array with one simplex a
            row. Faces are implied.
        coordinates: One row for each vertex, in the order of rising labels. If there are more
            rows than vertices, labels are row numbers and the unused rows are lone vertices.
        lengths: The metric for diameter and radius: "unit", "geometric", or numbers for single
            edges, as a dict or as [edge, number] pairs. The default is Euclidean, or 1 without
            coordinates.
        weights: The volume, in the same forms; any real numbers. The default is each simplex's
            length, area or higher volume, or 1 without coordinates and lengths.
        cycle: A cycle that names the class for `localize` to work on by default.
        meta: Anything to keep with the instance. No method reads it.

    >>> K = Complex([[0, 1, 2], [2, 3], [0, 3]])
    >>> K.betti()
    [1, 1, 0]
    >>> K.are_homologous([[0, 2], [2, 3], [3, 0]], [[0, 1], [1, 2], [2, 3], [3, 0]])
    True
    """

    _chains: SimplicialComplex

    def __init__(
        self,
        simplices: Simplices,
        *,
        coordinates: ArrayLike | None = None,
        lengths: Values = None,
        weights: Values = None,
        cycle: Simplices | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> None:
        tables = [table for _, table in simplex_tables(simplices, "simplices")]
        points = parse_points(coordinates)
        if points is not None and all(table.max() < len(points) for table in tables):
            tables.append(np.arange(len(points))[:, None])
        if not tables:
            raise InputError("a complex needs at least one simplex", place="simplices")
        chains = SimplicialComplex(tables)
        chains = chains.changed(points=parse_points(points, chains.count(0)))
        self._set(chains.measured(lengths, weights), cycle, meta)

    @classmethod
    def from_networkx(
        cls, graph: networkx.Graph, *, length: str = "weight", position: str = "pos"
    ) -> Complex:
        """Take a simple undirected graph whose nodes are non-negative integers.

        Lengths come from the edge attribute `length` and coordinates from the node attribute
        `position`, where the graph has them. An edge without a length has the default one.
        Warns if another attribute is named and the graph has none of that name.
        """
        simplices, coordinates, lengths = graph_parts(graph, length, position)
        return cls(simplices, coordinates=coordinates, lengths=lengths)

    def to_networkx(self) -> networkx.Graph:
        """Return the vertices and edges, with lengths as "weight" and coordinates as "pos"."""
        return to_graph(self._chains)

    @property
    def vertices(self) -> Ints:
        """The labels, rising."""
        return self._chains.labels.copy()

    @property
    def coordinates(self) -> Floats | None:
        """One row for each of `vertices`, or None."""
        return None if self._chains.points is None else self._chains.points.copy()

    def simplices(self, dim: int) -> Ints:
        """Return the simplices of a dimension: rows of rising labels, in lexicographic order."""
        chains = self._chains
        return chains.labels[chains.simplices(checked_dimension(dim))]

    def lengths(self) -> Floats:
        """Return the length of each row of `simplices(1)`."""
        return self._chains.lengths.copy()

    def diameter(self, chain: Simplices) -> float:
        """Return the largest geodesic distance between two vertices of a chain."""
        return self._chains.metric.diameter(self._vertices_of(chain)).value

    def radius(self, chain: Simplices) -> float:
        """Return the radius of the smallest geodesic ball, about any vertex, that holds a chain."""
        return self._chains.metric.radius(self._vertices_of(chain)).value

    def loop_through(self, picks: Picks) -> Chain:
        """Snap vertices or points to the complex and join them by shortest paths.

        Warns if the loop is trivial.
        """
        return written_cycle(self._chains, 1, sketch_loop(self._chains, picks))

    def _vertices_of(self, chain: Simplices) -> Ints:
        dim, cells = parse_chain(self._chains, chain, "chain")
        return np.unique(self._chains.simplices(dim)[cells]).astype(np.int64)


def chains_of(complex: BaseComplex) -> SimplicialComplex:
    """Return the model behind a user's complex, for a job that needs simplices."""
    chains = any_chains_of(complex)
    if not isinstance(chains, SimplicialComplex):
        cause = "this needs a simplicial complex; a chain complex has no vertices and no metric"
        raise InputError(cause, file=chains.origin.file)
    return chains


def complex_of(chains: SimplicialComplex) -> Complex:
    complex = Complex.__new__(Complex)
    complex._chains = chains
    return complex
