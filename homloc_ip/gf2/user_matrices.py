"""Matrices as users hold them: SciPy's, NumPy's or lists of rows."""

from typing import Any

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.common.masked_arrays import refuse_masked
from homloc_ip.gf2.matrix import Z2Matrix

MAX_SIDE = 50_000_000


def check_shape(height: int, width: int, place: str) -> None:
    if not (0 <= height <= MAX_SIDE and 0 <= width <= MAX_SIDE):
        cause = f"expected 0 to {MAX_SIDE:,} rows and columns, not {height:,} by {width:,}"
        raise InputError(cause, place=place)


def parse_matrix(matrix: Any, place: str) -> Z2Matrix:
    """Check a matrix of whole numbers, and keep its odd entries. Repeated entries add up."""
    if isinstance(matrix, Z2Matrix):
        return matrix
    refuse_masked(matrix, place)
    try:
        table = matrix.tocoo() if hasattr(matrix, "tocoo") else np.asarray(matrix)
    except ValueError:
        raise InputError("its rows have different lengths", place=place) from None
    if table.ndim != 2 or table.dtype.kind not in "biuf":
        raise InputError("expected a matrix of whole numbers, such as 0 and 1", place=place)
    check_shape(table.shape[0], table.shape[1], place)
    if isinstance(table, np.ndarray):
        rows, columns = np.nonzero(table)
        values = table[rows, columns]
    else:
        rows, columns, values = table.row, table.col, table.data
    with np.errstate(invalid="ignore"):
        wrong = np.flatnonzero(values % 1 != 0)
    if len(wrong):
        at = wrong[0]
        cause = f"the entry in row {rows[at]}, column {columns[at]} is {values[at]}, not whole"
        raise InputError(cause, place=place)
    is_odd = values % 2 == 1
    return Z2Matrix.from_pairs(rows[is_odd], columns[is_odd], *table.shape)
