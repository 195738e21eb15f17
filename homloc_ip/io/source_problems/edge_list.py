"""Graph files: the format of the Biq Mac library and the Gset, DIMACS, and plain edge lists."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from homloc_ip.common.errors import HomlocWarning, InputError, blaming
from homloc_ip.common.plurals import counted
from homloc_ip.io.numbers import whole
from homloc_ip.io.source import FilePath
from homloc_ip.io.source_problems.graph import Graph, Node
from homloc_ip.io.tables.cells import Table
from homloc_ip.io.tables.layout import parse_table
from homloc_ip.io.text import Lines, naming_lines, quoted, read_text

MAX_NODES = 5_000_000

_END_HEADINGS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("tail", "head")),
    *(("u", "v"), ("i", "j"), ("node1", "node2"), ("fromnodeid", "tonodeid")),
)
_WEIGHT_HEADINGS = ("weight", "weights", "w", "cost", "value")
_DIMACS_COUNTS = re.compile(r"^p[ \t]+(?:edges?|col|(?:max)?cut)[ \t]+", re.MULTILINE)
_DIMACS_MARKS = re.compile(r"^(?:c\b.*|e[ \t]+)", re.MULTILINE)
_ATTRIBUTES = re.compile(r"\{[^{}\n]*\}[ \t]*$", re.MULTILINE)
_WEIGHT_ATTRIBUTE = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?([^,)}]+)""")


def read_graph(path: FilePath) -> Graph:
    """Read `u v` or `u v weight` from each line. The first line may give the counts, `n m`."""
    with blaming(path):
        text = read_text(path)
        if is_dimacs := bool(_DIMACS_COUNTS.search(text)):
            text = _DIMACS_COUNTS.sub("", _DIMACS_MARKS.sub("", text))
        table = _with_named_edges_above(parse_table(_ATTRIBUTES.sub(_weight_attribute, text)))
        if not len(table):
            raise InputError("the file lists no edge: write two nodes and a weight on each line")
        declared: Sequence[int] = ()
        if is_dimacs or _begins_with_counts(table):
            declared, table = _declared_nodes(table), replace(table, lines=table.lines[1:])
        edges = _edges(table, declared) if len(table) else []
        with naming_lines(table.lines.numbers):
            graph = Graph(edges, declared, os.fspath(path))
        _warn_of_loops_and_repeats(graph, table.lines)
        return graph


def _weight_attribute(attributes: re.Match[str]) -> str:
    """Read the weight from the dictionary that networkx writes, such as {'weight': 3}."""
    weight = _WEIGHT_ATTRIBUTE.search(attributes[0])
    return weight[1] if weight else "1"


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def _with_named_edges_above(table: Table) -> Table:
    """Take back as rows the edges between two names, which look like headings."""
    if not table.above or (len(table) and not _has_names(table, (0, 1))):
        return table
    above = replace(table, header=None, lines=table.above)
    if set(above.widths) != {2} or (len(table) and table.width != 2):
        return table
    numbers = np.concatenate([above.lines.numbers, table.lines.numbers])
    whole_table = Table(
        None, Lines(above.lines.texts + table.lines.texts, numbers), table.separator
    )
    first, nodes = above.cells(0), whole_table.column(0)[1:] + whole_table.column(1)[1:]
    is_heading = tuple(map(_key, first)) in _END_HEADINGS and set(first).isdisjoint(nodes)
    return replace(whole_table, lines=whole_table.lines[int(is_heading) :])


def _has_names(table: Table, columns: Sequence[int]) -> bool:
    """Whether nodes are names. Where most are numbers, any other is a typing error."""
    cells = [cell for column in columns for cell in table.column(column)]
    return 2 * sum(re.match(r"[-+−]?[\d.]", cell) is None for cell in cells) >= len(cells)


def _begins_with_counts(table: Table) -> bool:
    """Whether the first line is `n m`. Without weights only its values tell it from an edge."""
    nodes, edges = map(whole, table.cells(0)) if table.widths[0] == 2 else (None, None)
    if nodes is None or edges is None:
        return False
    if len(table) > 1 and table.widths[1] > 2:
        return True
    others = [whole(cell) for column in (0, 1) for cell in table.column(column)[1:]]
    if table.header or nodes < 1 or not all(node is not None and node <= nodes for node in others):
        return False
    line, pair = table.lines.numbers[0], quoted(table.lines.texts[0].strip())
    is_count = edges == len(table) - 1
    if is_count and edges <= nodes:
        ambiguity = (
            "is read as the numbers of nodes and edges; if it is an edge, give each a weight"
        )
    elif not is_count and edges > nodes and others:
        ambiguity = f"is read as an edge; if it counts the edges, the file has {len(table) - 1:,}"
    else:
        return is_count
    warnings.warn(f"line {line}: {pair} {ambiguity}", HomlocWarning, stacklevel=2)
    return is_count


def _declared_nodes(table: Table) -> range:
    """Check the counts. Nodes count from 1, unless an edge names the node 0."""
    nodes, edges, *rest = (*map(whole, table.cells(0)), None)
    if nodes is None or edges is None or len(rest) > 1 or not 0 < nodes <= MAX_NODES:
        cause = f"expected the numbers of nodes (1 to {MAX_NODES:,}) and of edges"
        raise table.lines.fault(0, f"{cause}, not {quoted(table.lines.texts[0])}")
    if edges != len(table) - 1:
        cause = f"this line promises {counted(edges, 'edge')}, but {len(table) - 1:,} follow"
        raise table.lines.fault(0, f"{cause}; if it is an edge itself, it lacks its weight")
    first = int(0 not in map(whole, table.column(0)[1:] + table.column(1)[1:]))
    return range(first, first + nodes)


def _columns(table: Table) -> list[int]:
    """Return the columns of the two ends, and that of the weight if there is one."""
    keys = list(map(_key, table.keys))
    # pandas and R write row numbers under an empty heading.
    columns = range(int(keys[:1] == [""]), table.width)
    ends = next(([*map(keys.index, pair)] for pair in _END_HEADINGS if {*pair} <= {*keys}), None)
    weight = [keys.index(name) for name in _WEIGHT_HEADINGS if name in keys][:1]
    if ends and weight:
        return ends + weight
    ends = ends or [column for column in columns if column not in weight][:2]
    others = [column for column in columns if column not in ends]
    if len(ends) < 2 or len(others) > 1:
        cause = f"expected two nodes and perhaps a weight, not {counted(table.width, 'column')}"
        raise table.lines.fault(0, f"{cause}; a header may name source, target and weight")
    if others and not weight and table.header:
        message = f"the column {table.column_name(others[0])} is read as the weights"
        warnings.warn(message, HomlocWarning, stacklevel=2)
    return ends + others


def _edges(table: Table, declared: Sequence[int]) -> list[tuple[Node, Node, float]]:
    table.check_widths()
    source, target, *weight = _columns(table)
    has_names = not declared and _has_names(table, (source, target))

    def node(row: int, column: int, cell: str) -> Node:
        if not cell:
            raise table.fault(row, column, "expected a node, not an empty cell")
        if has_names:
            return cell
        if (number := whole(cell)) is None:
            raise table.fault(row, column, f"expected a node's number, not {quoted(cell)}")
        if declared and number not in declared:
            cause = f"the node {number} is not among {declared[0]} to {declared[-1]}"
            raise table.fault(row, column, cause)
        return number

    sources, targets = (
        [node(row, column, cell) for row, cell in enumerate(table.column(column))]
        for column in (source, target)
    )
    weights = table.floats(weight)[:, 0].tolist() if weight else [1] * len(table)
    return list(zip(sources, targets, weights, strict=True))


def _warn_of_loops_and_repeats(graph: Graph, lines: Lines) -> None:
    """Warn of loops and repeats. A symmetric matrix saved as a list doubles every cut."""
    seen: set[frozenset[Node]] = set()
    first_lines: dict[str, int] = {}
    for line, (u, v, _) in zip(lines.numbers.tolist(), graph.edges, strict=True):
        if u == v:
            first_lines.setdefault("this edge is a loop, and no cut holds a loop", line)
        elif frozenset((u, v)) in seen:
            first_lines.setdefault("this edge is a repeat, and the weights of repeats add up", line)
        seen.add(frozenset((u, v)))
    for ambiguity, line in first_lines.items():
        warnings.warn(f"line {line}: {ambiguity}", HomlocWarning, stacklevel=2)
