"""Graph files: the Biq Mac library's format, and plain edge lists."""

import os

from homloc_ip.common.errors import InputError, blaming
from homloc_ip.io.numbers import whole_at
from homloc_ip.io.source import FilePath
from homloc_ip.io.source_problems.graph import Graph
from homloc_ip.io.tables.cells import Table
from homloc_ip.io.tables.table import parse_table
from homloc_ip.io.text import naming_lines, read_text


def read_graph(path: FilePath) -> Graph:
    """Read `u v` or `u v weight` from each line. The first may give the counts `n m`."""
    with blaming(path):
        table = parse_table(read_text(path))
        if not len(table):
            raise InputError("the file lists no edge: write two nodes and a weight on each line")
        nodes = 0
        if len(table) > 1 and table.widths[:2] == [2, 3]:
            nodes, count = (whole_at(cell, table.lines.numbers[0]) for cell in table.cells(0))
            if count != len(table) - 1:
                cause = (
                    f"the header promises {count:,} edges, but the file holds {len(table) - 1:,}"
                )
                raise table.lines.fault(0, cause)
            table = Table(table.header, table.lines[1:], table.separator)
        table.check_widths()
        if table.width not in (2, 3):
            raise table.lines.fault(0, "expected two nodes and perhaps a weight")
        ends = [[whole_at(cell, line) for cell in cells[:2]] for line, cells in table.rows()]
        weights = table.floats([2])[:, 0].tolist() if table.width == 3 else [1] * len(table)
        edges = [(*pair, weight) for pair, weight in zip(ends, weights, strict=True)]
        with naming_lines(table.lines.numbers):
            return Graph(edges, range(1, nodes + 1), os.fspath(path))
