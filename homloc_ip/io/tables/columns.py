"""Which columns of a table are coordinates, and which holds the names of its rows."""

import re
import warnings
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.io.tables.ambiguity import advise_columns
from homloc_ip.io.tables.cells import Table, is_value
from homloc_ip.io.text import quoted

Columns = str | Sequence[str | int]

_SAMPLE_ROWS = 200
_NAMES = re.compile(r"(?:\w+[ _.])?(?:id|name|label)s?|index|idx|row|rownames?|no\.?|unnamed: 0")
_LOOKS = re.compile(
    r"n_?[xyz]|normals?[ _:]?[xyz012]|[rgba]f|red|green|blue|alpha|rgba?|colou?r|intensity"
)
_MEASURED = re.compile(r"[-+]?[\d.,]+ ?(?:[kcmµun]?m|in|ft|px|deg|rad|[km]?g|m?s)")
_FOOTER = re.compile(r"(?:grand )?(?:totals?|sum|mean|average):?")
_AXES = ("x", "y", "z", "w")


def listed_columns(columns: Columns) -> list[str | int]:
    """Check the user's choice, which is a list or one text with commas."""
    if isinstance(columns, str):
        columns = [word.strip() for word in columns.split(",")]
    items = list(columns) if isinstance(columns, Sequence | np.ndarray) else []
    if not items or not all(isinstance(c, Integral) or (isinstance(c, str) and c) for c in items):
        raise InputError("expected names or numbers, such as x,y,z or 0,1,2", place="columns")
    return [item if isinstance(item, str) else int(item) for item in items]


def picked(columns: Sequence[str | int], width: int, table: Table | None = None) -> list[int]:
    """Return the positions of the chosen columns. Numbers count from 0, and names come first."""
    positions = []
    for column in columns:
        is_number = isinstance(column, int) or re.fullmatch(r"-?\d{1,9}", column, re.ASCII)
        if table and isinstance(column, str) and (not is_number or column in table.keys):
            positions.append(table.position(column))
        elif is_number and 0 <= int(column) < width:
            positions.append(int(column))
        else:
            known = f"they are numbered 0 to {width - 1}"
            raise InputError(f"there is no column {quoted(str(column))}: {known}")
    if len(set(positions)) < len(positions):
        raise InputError("a column is chosen twice", place="columns")
    return positions


def label_columns(table: Table) -> list[int]:
    """Return the columns that hold mostly text, or whose heading says that they name rows."""
    sample = [table.cells(row) for row in range(0, len(table), len(table) // _SAMPLE_ROWS + 1)]
    labels = []
    for column in range(table.width):
        cells = [row[column] for row in sample if column < len(row) and row[column]]
        key = table.keys[column] if column < len(table.keys) else None
        is_headed = key is not None and (_NAMES.fullmatch(key) or (not key and not column))
        # Numbers with units are refused later. In the first column, "3m" may be a name.
        numeric = sum(is_value(c) or bool(column and _MEASURED.fullmatch(c)) for c in cells)
        is_axis = key in _AXES and has_axes(table)
        if cells and not is_axis and (is_headed or 2 * numeric < len(cells)):
            labels.append(column)
    return labels


def has_axes(table: Table) -> bool:
    return "x" in table.keys and "y" in table.keys


def coordinate_columns(table: Table, labels: Sequence[int]) -> list[int]:
    """Return the columns of numbers, less normals and colours."""
    keys, first, columns = dict(enumerate(table.keys)), table.cells(0), []
    for column in range(table.width):
        is_empty = not any(first[column : column + 1]) and not any(table.column(column))
        if column not in labels and (keys.get(column) in _AXES or not is_empty):
            columns.append(column)
    if has_axes(table):
        columns.sort(key=lambda column: (*_AXES, keys.get(column)).index(keys.get(column)))
        looks = {key for key in table.keys if _LOOKS.fullmatch(key)}
        looks |= {*"rgba"} if {*"rgb"} <= {*table.keys} else set()
        columns = [column for column in columns if keys.get(column) not in looks]
        if others := [column for column in columns if keys.get(column) not in _AXES]:
            advise_columns(f"the column {table.column_name(others[0])} is read as a coordinate")
    if not columns:
        raise table.lines.fault(0, f"expected numbers, not {quoted(table.lines.texts[0])}")
    for column in labels[1:]:
        advise_columns(f"the column {table.column_name(column)} is not read as a coordinate")
    return columns


def row_names(table: Table, column: int) -> list[str]:
    names = table.column(column)
    if _FOOTER.fullmatch(names[-1].lower()):
        message = f"the last row, {quoted(names[-1])}, is read as a point; delete it if it is a sum"
        warnings.warn(message, HomlocWarning, stacklevel=2)
    return names
