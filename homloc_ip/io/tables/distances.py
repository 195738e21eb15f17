"""Tables of distances: a square matrix, one triangle of it, or "i j distance" on each line."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.io.numbers import real
from homloc_ip.io.tables.ambiguity import doubt_first_distances
from homloc_ip.io.tables.cells import Table, is_value
from homloc_ip.io.tables.columns import label_columns
from homloc_ip.io.text import naming_lines, quoted
from homloc_ip.persistence.cloud import Cloud

_SAMPLE_ROWS = 20
_ENDS = (("i", "j"), ("from", "to"), ("source", "target"), ("row", "col"), ("row", "column"))
_DISTANCES = ("d", "dist", "distance", "length", "weight")


def without_count(table: Table) -> Table:
    """Drop a first line that counts the rows, as PHYLIP and many scripts write it."""
    if len(table) > 2 and table.cells(0) == [str(len(table) - 1)]:
        second = table.cells(1)
        if len(second) > 2 or (second and real(second[0]) is None):
            return replace(table, header=None, lines=table.lines[1:], above=None, skipped=None)
    return table


def is_triangle(table: Table) -> bool:
    """Say whether each row is one cell longer than the row above, or each one shorter."""
    if table.block is not None or len(table) < 2:
        return False
    return set(np.diff(table.widths).tolist()) in ({1}, {-1})


def pair_columns(table: Table) -> list[int] | None:
    """Return the columns of two ends and a distance, if the header names such."""
    for ends, distance in product(_ENDS, _DISTANCES):
        if {*ends, distance} <= {*table.keys}:
            return [table.position(name) for name in (*ends, distance)]
    return None


def from_pairs(table: Table, columns: Sequence[int]) -> Cloud:
    """The ends are row numbers. If most are text, all are names, numbered as they first appear."""
    if len(columns) != 3:
        raise InputError(f"sparse distances have three columns, not {len(columns)}")
    with naming_lines(table.lines.numbers):
        labels = label_columns(replace(table, header=None))
        if not set(columns[:2]) & set(labels):
            values = table.floats(columns)
            return Cloud.from_pairs(values[:, :2], values[:, 2])
        numbers: dict[str, int] = {}
        ends = zip(table.column(columns[0]), table.column(columns[1]), strict=True)
        pairs = []
        for row, pair in enumerate(ends):
            if not all(pair):
                raise table.lines.fault(row, "expected two names and a distance")
            pairs.append([numbers.setdefault(name, len(numbers)) for name in pair])
        return Cloud.from_pairs(pairs, table.floats(columns[2:])[:, 0], names=list(numbers))


def from_flat_triangle(table: Table) -> Cloud:
    """Ripser's lower triangle, which may break its lines anywhere."""
    values = table.ragged([range(width) for width in table.widths])
    with naming_lines(np.repeat(table.lines.numbers, table.widths)):
        return Cloud.from_lower_triangle(values)


def from_matrix(table: Table) -> Cloud:
    if is_triangle(table):
        return _from_triangle(table)
    named = 0 in label_columns(table) or _has_numbered_rows(table)
    is_tall = table.header is None and len(table) == table.width - named + 1 > 2
    if is_tall and all(map(str.isdecimal, table.cells(0)[named:])):
        table = replace(table, header=table.cells(0), lines=table.lines[1:])  # numbers as headings
    if len(table) > 1 and all(table.cells(row)[named:][:1] == [""] for row in (1, -1)):
        return _from_upper_cells(table, named)
    table.check_widths()
    values = table.floats(range(named, table.width))
    with naming_lines(table.lines.numbers):
        return Cloud.from_distances(values, names=_names(table, named, len(values)))


def _has_numbered_rows(table: Table) -> bool:
    """Say whether a square with a zero diagonal stands to the right of a column of numbers."""
    rows = range(min(len(table), _SAMPLE_ROWS))
    diagonal = (real("".join(table.cells(row)[row + 1 : row + 2])) for row in rows)
    return table.width == len(table) + 1 > 3 and all(entry == 0 for entry in diagonal)


def _names(table: Table, named: bool, size: int) -> list[str] | None:
    """Return the names of the rows. Columns with the same names must have the same order."""
    headings = table.header[-size:] if table.header and len(table.header) >= size else None
    if not named:
        return headings
    names = table.column(0)
    if headings and headings != names and sorted(headings) == sorted(names):
        row = next(i for i, name in enumerate(names) if name != headings[i])
        cause = f"this row is {quoted(names[row])}, but its column is {quoted(headings[row])}"
        raise table.lines.fault(row, f"{cause}; put rows and columns in one order")
    return names


def _has_named_rows(triangle: Table) -> bool:
    """Most rows decide, so that one damaged distance does not turn its column into names."""
    firsts = [triangle.cells(row)[0] for row in range(len(triangle))]
    headings = (triangle.header or [])[1:]
    is_listed = len(headings) > 1 and (firsts == headings or firsts[:-1] == headings[1:])
    return is_listed or 2 * sum(not cell or is_value(cell) for cell in firsts) < len(firsts)


def _from_triangle(table: Table) -> Cloud:
    named = _has_named_rows(table)
    if table.widths[0] > table.widths[-1]:
        raise table.lines.fault(
            1, "the rows get shorter; write the triangle below the diagonal, or the whole matrix"
        )
    table = table.with_rows_above(table.widths[0] - 1) if named else table
    counts = [width - named for width in table.widths]
    if counts[0] > 1 or counts != list(range(counts[0], counts[0] + len(counts))):
        raise table.lines.fault(0, "expected a lower triangle, whose first row has one distance")
    values = table.ragged([range(named, width) for width in table.widths])
    rows = np.repeat(np.arange(len(table)), counts)
    last = np.cumsum(counts) - 1
    if not named:
        doubt_first_distances(values[last + 1 - counts])
    if counts[0] and 2 * np.count_nonzero(values[last]) < len(last):  # it has its diagonal
        if values[last].any():
            row = int(np.argmax(values[last] != 0))
            cause = f"the entry ({row}, {row}) is on the diagonal but is not zero"
            raise table.lines.fault(row, f"{cause}: {values[last[row]]:g}")
        values, rows, size = np.delete(values, last), np.delete(rows, last), len(table)
    else:
        size = len(table) + counts[0]
    names = _names(table, named, size)
    if names and len(names) < size:  # the first row has no distance, and only a heading
        names = table.header[1:2] + names if table.header else None
        if names is None or len(names) < size:
            raise table.lines.fault(0, "the first row's name is missing above this line")
    with naming_lines(table.lines.numbers[rows]):
        return Cloud.from_lower_triangle(values, names=names)


def _from_upper_cells(table: Table, named: bool) -> Cloud:
    """A sheet whose cells are empty below the diagonal."""
    size = table.width - named
    if len(table) != size:
        raise InputError(f"a distance matrix must be square, not {len(table)} by {size}")
    for row, (_, cells) in enumerate(table.rows()):
        if any(cells[named : named + row]) or len(cells) != table.width:
            raise table.lines.fault(row, "expected the cells from the diagonal to the last column")
    values = table.ragged([range(named + row, table.width) for row in range(size)])
    matrix, upper = np.zeros((size, size)), np.triu_indices(size)
    matrix[upper] = matrix.T[upper] = values
    with naming_lines(table.lines.numbers):
        return Cloud.from_distances(matrix, names=_names(table, named, size))
