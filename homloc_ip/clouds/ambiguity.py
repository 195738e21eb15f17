"""Tables of numbers that may be something other than points, or hold more than points."""

import math
import warnings

import numpy as np

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Mask
from homloc_ip.common.errors import HomlocWarning, InputError

_FEW_ROWS, _SHORT_RUN = 3, 5


def ambiguity(what: str, other_kind: str) -> InputError:
    choice = f"--input points or --input {other_kind}"
    return InputError(f"{what}; say which with {choice} (in Python, kind=)")


def refuse_distances(values: Floats) -> None:
    """Refuse to take for points what may as well be distances."""
    rows, width = values.shape
    if rows == width > 1 or _is_nearly_a_matrix(values):
        raise ambiguity(f"a {rows} by {width} table could be points or distances", "distances")
    if width != 3 or not (_is_whole(values[:, :2]) & (values[:, :2] >= 0)).all():
        return
    if _are_sound_pairs(values):
        raise ambiguity("these three columns could be points or 'i j distance'", "sparse")
    if not (_is_whole(values[:, 2]) & (values[:, 2] >= 0)).all():
        _warn("the columns are read as points; if they are 'i j distance', use --input sparse")


def _is_nearly_a_matrix(values: Floats) -> bool:
    """Whether a table is a distance matrix with one row too many or too few."""
    size = min(values.shape)
    if size < _FEW_ROWS or max(values.shape) != size + 1:
        return False
    return any(
        core.any() and not core.diagonal().any() and np.allclose(core, core.T, atol=0)
        for core in (values[:size, :size], values[-size:, -size:])
    )


def _are_sound_pairs(values: Floats) -> bool:
    """Say whether the rows are a list of distances, without a fault, that uses most labels."""
    ends = values[:, :2]
    if 2 * len(np.unique(ends)) <= ends.max():
        return False
    try:
        return len(Cloud.from_pairs(ends, values[:, 2])) > 2
    except InputError:
        return False


def warn_of_first_row(points: Floats, line: int) -> None:
    """Warn of a first row, in a table with no header, that looks like one."""
    (count, width), first = points.shape, points[0]
    if count <= _FEW_ROWS or not _is_whole(first).all() or _is_whole(points[1:]).mean() > 0.5:
        return
    steps = np.diff(first)
    is_series = width > 2 and steps[0] > 0 and (steps == steps[0]).all()
    if is_series or first.tolist() in ([0, 1], [1, 2]):
        _warn(f"line {line} counts the columns, and is read as a point, not as a header")
    elif sorted(first.tolist()) == sorted([count - 1, width]):
        _warn(f"line {line} gives the size of the table, and is read as a point, not as a header")


def warn_of_only_row(width: int) -> None:
    """Warn of a single row that is as long as a triangle of distances between four or more."""
    if width >= 6 and math.isqrt(8 * width + 1) ** 2 == 8 * width + 1:
        _warn("the only row is read as one point; if it lists distances, use --input distances")


def warn_of_first_column(points: Floats) -> None:
    """Warn of a first column, in a table with no header, that may only number the rows."""
    if points.shape[1] > 2 and _counts_rows(points[:, 0]):
        advise_columns("the first column counts the rows, and is read as a coordinate")


def warn_of_serial_numbers(points: Floats, headings: list[str]) -> None:
    """Warn of a column that counts up by one, as ids do under a heading such as "patient"."""
    if len(points) > _SHORT_RUN and points.shape[1] > 2:
        for column in np.flatnonzero((points[1:] == points[:-1] + 1).all(axis=0))[:1]:
            advise_columns(
                f"the column {headings[column]} counts the rows, and is read as a coordinate"
            )


def warn_of_first_distances(column: Floats) -> None:
    """Warn of the first column of a triangle, if it may only number the rows."""
    if _counts_rows(column):
        _warn("the first column counts the rows, and is read as distances, not as row numbers")


def _counts_rows(column: Floats) -> bool:
    return len(column) > _FEW_ROWS and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def warn_of_scan(columns: Floats) -> None:
    """Warn where x, y and z seem to follow a number, such as that of a chemical element."""
    is_whole = [_is_whole(column).all() for column in columns.T[:4]]
    if len(is_whole) == 4 and is_whole[0] and sum(is_whole[1:]) <= 1:
        advise_columns("the first column holds only whole numbers, and is read as x")


def advise_columns(reason: str) -> None:
    _warn(f"{reason}; --columns picks the coordinates")


def _is_whole(values: Floats) -> Mask:
    return np.isfinite(values) & (values == np.round(values))


def _warn(message: str) -> None:
    warnings.warn(message, HomlocWarning, stacklevel=3)
