"""The simplicial complex that users hold."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_whole
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, add_chains
from homloc_ip.topology.assignment import Values
from homloc_ip.topology.coordinates import parse_points
from homloc_ip.topology.naming import parse_chain, parse_cycle, written_cycle
from homloc_ip.topology.networkx_graphs import graph_parts, to_graph
from homloc_ip.topology.simplex_lists import Chain, Simplices, simplex_tables
from homloc_ip.topology.simplicial_complex import SimplicialComplex
from homloc_ip.topology.sketch import Picks, sketch_loop

if TYPE_CHECKING:
    import networkx
    from scipy.sparse import csr_array

MAX_DIMENSION = 1000


class Complex:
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
        chains = chains.measured(lengths, weights)
        if meta is not None and not isinstance(meta, Mapping):
            raise InputError("expected an object with named entries", place="meta")
        own_cycle = None if cycle is None else parse_cycle(chains, cycle)
        self._chains = chains.changed(cycle=own_cycle, meta=copy.deepcopy(dict(meta or {})))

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

    def with_measures(self, *, lengths: Values = None, weights: Values = None) -> Complex:
        """Return the same complex with other lengths or weights.

        "unit" and "geometric" replace them all; listed numbers replace only their own.
        """
        return complex_of(self._chains.remeasured(lengths, weights))

    @property
    def dimension(self) -> int:
        """The dimension of the largest simplex."""
        return self._chains.dimension

    @property
    def vertices(self) -> Ints:
        """The labels, rising."""
        return self._chains.labels.copy()

    @property
    def coordinates(self) -> Floats | None:
        """One row for each of `vertices`, or None."""
        return None if self._chains.points is None else self._chains.points.copy()

    @property
    def cycle(self) -> Chain | None:
        """The instance's own cycle, or None."""
        own = self._chains.cycle
        return None if own is None else written_cycle(self._chains, *own)

    @property
    def meta(self) -> dict[str, Any]:
        """A copy of what the instance keeps beside the complex."""
        return copy.deepcopy(dict(self._chains.meta))

    def simplices(self, dim: int) -> Ints:
        """Return the simplices of a dimension: rows of rising labels, in lexicographic order."""
        chains = self._chains
        return chains.labels[chains.simplices(checked_dimension(dim))]

    def lengths(self) -> Floats:
        """Return the length of each row of `simplices(1)`."""
        return self._chains.lengths.copy()

    def weights(self, dim: int) -> Floats:
        """Return the weight of each row of `simplices(dim)`."""
        return self._chains.weights(checked_dimension(dim)).copy()

    def betti(self) -> list[int]:
        """Return the Betti numbers over Z2, from dimension 0 to that of the complex."""
        return [self._chains.homology.betti(dim) for dim in range(self.dimension + 1)]

    def annotations(self, dim: int) -> csr_array:
        """Return a sparse 0/1 row for each row of `simplices(dim)`.

        Two cycles are homologous exactly when their rows have the same sum mod 2.
        """
        return self._chains.homology.annotation(checked_dimension(dim)).to_scipy()

    def is_cycle(self, chain: Simplices) -> bool:
        """Say whether a chain has no boundary. A simplex that is listed twice cancels."""
        dim, cells = parse_chain(self._chains, chain, "chain")
        return not len(self._chains.boundary(dim).sum_of(cells))

    def is_trivial(self, cycle: Simplices) -> bool:
        """Say whether a cycle is a boundary."""
        return self.are_homologous(cycle, [])

    def are_homologous(self, first: Simplices, second: Simplices) -> bool:
        """Say whether two cycles differ by a boundary."""
        return not len(add_chains(*self._classes({"first": first, "second": second})[0]))

    def express(self, cycle: Simplices, basis: Iterable[Any]) -> list[int]:
        """Return the positions of the cycles of `basis` whose sum is homologous to `cycle`.

        `basis` is a list of cycles or the result of `basis`. It is an error if no sum is.
        """
        named = {f"basis[{i}]": getattr(item, "cycle", item) for i, item in enumerate(basis)}
        (wanted, *given), width = self._classes({"cycle": cycle, **named})
        positions = Echelon(Z2Matrix.from_rows(given, width)).combination(wanted)
        if positions is None:
            raise InputError("no sum of the given cycles is homologous to the cycle", place="basis")
        return positions.tolist()

    def volume(self, chain: Simplices) -> float:
        """Return the sum of the weights of a chain's simplices."""
        dim, cells = parse_chain(self._chains, chain, "chain")
        return math.fsum(self._chains.weights(dim, cells))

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

    def _classes(self, cycles: Mapping[str, Simplices]) -> tuple[list[Ints], int]:
        """Return the annotation of each of several cycles of one dimension, and its width."""
        dim, parsed = None, []
        for name, cycle in cycles.items():
            found, cells = parse_cycle(self._chains, cycle, name, dim)
            dim = found if len(cells) else dim
            parsed.append(cells)
        annotation = self._chains.homology.annotation(dim or 0)
        return [annotation.sum_of(cells) for cells in parsed], annotation.width

    def __repr__(self) -> str:
        counts = [self._chains.count(dim) for dim in range(self.dimension + 1)]
        return f"<Complex of dimension {self.dimension}; simplices by dimension: {counts}>"


def checked_dimension(dim: int) -> int:
    check_whole("the dimension", dim, 0, MAX_DIMENSION)
    return int(dim)


def chains_of(complex: Complex) -> SimplicialComplex:
    """Return the arrays behind a user's complex."""
    if not isinstance(complex, Complex):
        raise InputError(
            f"expected a Complex, not {type(complex).__name__}; "
            "make one with read(path) or Complex(simplices)"
        )
    return complex._chains


def complex_of(chains: SimplicialComplex) -> Complex:
    complex = Complex.__new__(Complex)
    complex._chains = chains
    return complex
