"""Which columns of a table are coordinates, and which holds the names of its rows."""

import re
import reprlib
import warnings
from collections.abc import Sequence, Set
from itertools import product
from numbers import Integral

import numpy as np

from homloc_ip.clouds.ambiguity import advise_columns
from homloc_ip.clouds.tabular import Tabular
from homloc_ip.common.errors import HomlocWarning, InputError

Columns = str | Sequence[str | int]

_NAMES = re.compile(
    r"(?:[\w .-]+[ _.-])?(?:id|name|label)s?|id[ _.-]\w+|index|idx|row|rownames?|no\.?|unnamed: 0"
)
_CAMEL_CASE_ID = re.compile(r"\w*[a-z](?:ID|Id)s?")
_LOOKS = re.compile(
    r"n_?[xyz]|normals?[ _:]?[xyz012]|[rgba]f|red|green|blue|alpha|rgba?|colou?r|intensity"
)
_FOOTER = re.compile(r"(?:grand )?(?:totals?|sum|mean|average):?")
_AXES = ("x", "y", "z", "w")
_ENDS = (("i", "j"), ("from", "to"), ("source", "target"), ("row", "col"), ("row", "column"))
_DISTANCES = ("d", "dist", "distance", "length", "weight")


def listed_columns(columns: Columns) -> list[str | int]:
    """Check the user's choice, which is a list or one text with commas."""
    if isinstance(columns, str):
        columns = [word.strip() for word in columns.split(",")]
    items = list(columns) if np.iterable(columns) and not isinstance(columns, Set) else []
    if not items or not all(isinstance(c, Integral) or (isinstance(c, str) and c) for c in items):
        raise InputError("expected names or numbers, such as x,y,z or 0,1,2", place="columns")
    return [item if isinstance(item, str) else int(item) for item in items]


def picked(columns: Sequence[str | int], width: int, table: Tabular | None = None) -> list[int]:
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
            raise InputError(f"there is no column {reprlib.repr(str(column))}: {known}")
    if len(set(positions)) < len(positions):
        raise InputError("a column is chosen twice", place="columns")
    return positions


def label_columns(table: Tabular) -> list[int]:
    """Return the columns that hold mostly text, or whose heading says that they name rows."""
    labels = []
    for column in range(table.width):
        is_axis = has_axes(table) and any(key in _AXES for key in table.keys[column : column + 1])
        is_headed = _heads_names(table, column) and not table.is_empty(column)
        if not is_axis and (is_headed or table.holds_text(column)):
            labels.append(column)
    return labels


def _heads_names(table: Tabular, column: int) -> bool:
    if table.header is None or column >= len(table.header):
        return False
    key, heading = table.keys[column], table.header[column]
    return bool(_NAMES.fullmatch(key) or _CAMEL_CASE_ID.fullmatch(heading) or not (key or column))


def has_axes(table: Tabular) -> bool:
    return "x" in table.keys and "y" in table.keys


def coordinate_columns(table: Tabular, labels: Sequence[int], reserved: Sequence[int]) -> list[int]:
    """Return the columns of numbers, less normals, colours and those that have another use."""
    keys, columns = dict(enumerate(table.keys)), []
    for column in sorted({*range(table.width)} - {*reserved}):
        if column not in labels and (keys.get(column) in _AXES or not table.is_empty(column)):
            columns.append(column)
    if has_axes(table):
        columns.sort(key=lambda column: (*_AXES, keys.get(column)).index(keys.get(column)))
        looks = {key for key in table.keys if _LOOKS.fullmatch(key)}
        looks |= {*"rgba"} if {*"rgb"} <= {*table.keys} else set()
        columns = [column for column in columns if keys.get(column) not in looks]
        if others := [column for column in columns if keys.get(column) not in _AXES]:
            advise_columns(f"the column {table.column_name(others[0])} is read as a coordinate")
    if not columns:
        last = max(table.width - 1, 0)
        raise table.fault(0, last, f"expected numbers, not {reprlib.repr(table.column(last)[0])}")
    # A column that is headed as ids is no coordinate to anyone.
    for column in (column for column in labels[1:] if not _heads_names(table, column)):
        advise_columns(f"the column {table.column_name(column)} is not read as a coordinate")
    return columns


def row_names(table: Tabular, labels: Sequence[int]) -> list[str]:
    """Take the first column of labels, unless it repeats itself and one of ids does not."""
    names = table.column(labels[0])
    if len(set(names)) < len(names):
        ids = (table.column(column) for column in labels[1:] if _heads_names(table, column))
        names = next((own for own in ids if len(set(own)) == len(own)), names)
    if _FOOTER.fullmatch(names[-1].lower()):
        message = (
            f"the last row, {reprlib.repr(names[-1])}, is read as a point; delete it if it is a sum"
        )
        warnings.warn(message, HomlocWarning, stacklevel=2)
    return names


def pair_columns(table: Tabular) -> list[int] | None:
    """Return the columns of two ends and a distance, if the header names such."""
    for ends, distance in product(_ENDS, _DISTANCES):
        if {*ends, distance} <= {*table.keys}:
            return [table.position(name) for name in (*ends, distance)]
    return None


def matrix_names(table: Tabular, named: bool, size: int) -> list[str] | None:
    """Return the names of the rows. Columns with the same names must have the same order."""
    headings = table.header[-size:] if table.header and len(table.header) >= size else None
    if not named:
        return headings
    names = table.column(0)
    if headings and headings != names and sorted(headings) == sorted(names):
        row = next(i for i, name in enumerate(names) if name != headings[i])
        cause = f"this row is {names[row]!r:.40}, but its column is {headings[row]!r:.40}"
        raise table.fault(row, 0, f"{cause}; put rows and columns in one order")
    return names
