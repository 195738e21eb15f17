"""A sparse matrix of ones as kernels take it, by rows and by columns."""

from typing import Any, NamedTuple, Self

from homloc_ip.common.arrays import Ints


class Incidence(NamedTuple):
    """Row i has `columns[row_starts[i]:row_starts[i + 1]]`, and a column has `rows` likewise."""

    row_starts: Ints
    columns: Ints
    column_starts: Ints
    rows: Ints

    @classmethod
    def of(cls, matrix: Any) -> Self:
        """Take the arrays of a `Z2Matrix`, which belongs to a higher layer."""
        return cls(matrix.starts, matrix.entries, matrix.T.starts, matrix.T.entries)
