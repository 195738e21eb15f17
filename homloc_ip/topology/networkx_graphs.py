"""Graphs in and out through networkx."""

from __future__ import annotations

import warnings
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.topology.simplicial_complex import SimplicialComplex

if TYPE_CHECKING:
    import networkx


def graph_parts(
    graph: networkx.Graph, length: str, position: str
) -> tuple[list[Any], list[Any] | None, list[Any] | None]:
    """Return a graph's simplices, coordinates and lengths."""
    _check_graph(graph)
    if graph.is_directed() or graph.is_multigraph():
        raise InputError(
            "the graph must be simple and undirected; see networkx.Graph(graph), or ChainComplex"
        )
    for node in graph:
        if not isinstance(node, Integral) or int(node) < 0:
            raise InputError(
                f"the node {node!r} is not a non-negative integer; "
                "see networkx.convert_node_labels_to_integers"
            )
        if graph.has_edge(node, node):
            raise InputError(f"the node {node} has an edge to itself; see networkx.selfloop_edges")
    nodes = sorted(graph)
    points = [graph.nodes[node].get(position) for node in nodes]
    unplaced = [node for node, point in zip(nodes, points, strict=True) if point is None]
    if 0 < len(unplaced) < len(nodes):
        raise InputError(f"the node {unplaced[0]} has no {position!r}, but other nodes do")
    lengths = [[[u, v], value] for u, v, value in graph.edges(data=length) if value is not None]
    if length not in ("weight", None) and graph.number_of_edges() and not lengths:
        warnings.warn(f"no edge has the attribute {length!r}", HomlocWarning, stacklevel=3)
    if position not in ("pos", None) and unplaced:
        warnings.warn(f"no node has the attribute {position!r}", HomlocWarning, stacklevel=3)
    return [*([node] for node in nodes), *graph.edges], None if unplaced else points, lengths


def multigraph_parts(
    graph: networkx.Graph, weight: str
) -> tuple[list[Any], list[Any], Z2Matrix, dict[int, Any]]:
    """Return a graph's nodes, its edges, their boundary matrix, and the weights that they have."""
    _check_graph(graph)
    if graph.is_directed():
        raise InputError("the graph must be undirected; see networkx.MultiGraph(graph)")
    number = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges)
    ends = np.array([number[node] for edge in edges for node in edge[:2]], np.int64)
    boundary = Z2Matrix.from_pairs(np.arange(len(ends)) // 2, ends, len(edges), len(number))
    values = (graph.edges[edge].get(weight) for edge in edges)
    weights = {at: value for at, value in enumerate(values) if value is not None}
    if weight not in ("weight", None) and edges and not weights:
        warnings.warn(f"no edge has the attribute {weight!r}", HomlocWarning, stacklevel=3)
    return list(number), edges, boundary, weights


def _check_graph(graph: networkx.Graph) -> None:
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if not len(graph):
        raise InputError("the graph has no nodes")


def to_graph(chains: SimplicialComplex) -> networkx.Graph:
    import networkx

    labels = chains.labels
    graph = networkx.Graph()
    graph.add_nodes_from(labels.tolist())
    if chains.points is not None:
        positions = dict(zip(labels.tolist(), map(tuple, chains.points.tolist()), strict=True))
        networkx.set_node_attributes(graph, positions, "pos")
    tails, heads = labels[chains.simplices(1)].T.tolist()
    graph.add_weighted_edges_from(zip(tails, heads, chains.lengths.tolist(), strict=True))
    return graph
