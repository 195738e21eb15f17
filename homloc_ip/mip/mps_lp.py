"""A model as text, in the free MPS and CPLEX LP formats."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.mip.linear_model import Rows

_TERMS_PER_LINE = 4  # readers of LP files limit the length of a line
_LONGEST_NAME = 100  # that CBC reads
# A variable's name begins its lines in an MPS file, where HiGHS takes these for a new section.
_MPS_SECTIONS = {"name", "objsense", "qsection", "qcmatrix", "csection"}


class Listing(NamedTuple):
    """An integer program without a constant. Each row is an equation or has just one limit."""

    lower: Floats
    upper: Floats
    cost: Floats
    rows: Rows
    variable_names: Sequence[str]
    row_names: Sequence[str]
    # The variables that need not be whole.
    real: Sequence[int] = ()


def one_sided(rows: Rows, names: Sequence[str]) -> tuple[Rows, list[str]]:
    """Split ranges in two, since readers disagree about them, and drop rows without limits."""
    matrix, lower, upper = rows
    below = np.isfinite(lower) & (lower != upper)
    first, second = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(below)
    split = Rows(
        matrix[np.concatenate([first, second])],
        np.concatenate([np.where(below, -math.inf, lower)[first], lower[second]]),
        np.concatenate([upper[first], np.full(len(second), math.inf)]),
    )
    again = [names[row] + (".low" if upper[row] < math.inf else "") for row in second.tolist()]
    return split, [names[row] for row in first.tolist()] + again


def with_readable_names(listing: Listing, is_mps: bool) -> Listing:
    """Change the names that some reader misreads. No other name begins with an underscore."""

    def shortened(names: Sequence[str]) -> Sequence[str]:
        if max(map(len, names), default=0) <= _LONGEST_NAME:
            return names
        return [
            name if len(name) <= _LONGEST_NAME else f"_{number}_{name}"[:_LONGEST_NAME]
            for number, name in enumerate(names)
        ]

    names = shortened(listing.variable_names)
    if is_mps:
        names = [f"_{name}" if name.lower() in _MPS_SECTIONS else name for name in names]
    return listing._replace(variable_names=names, row_names=shortened(listing.row_names))


def _joined(*columns: Any) -> str:
    """Join columns of text row by row, with no Python step for each."""
    return "".join(chain.from_iterable(zip(*map(list, columns), strict=True)))


def _numbers(values: Floats, form: str = "{}") -> list[str]:
    distinct, which = np.unique(values + 0.0, return_inverse=True)
    texts = [form.format(repr(value).removesuffix(".0")) for value in distinct.tolist()]
    return np.array(texts, object)[which].tolist()


def _senses(rows: Rows, symbols: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return each row's symbol, for =, ≤ or ≥, and its right-hand side."""
    capped = np.isfinite(rows.upper)
    kinds = np.where(rows.lower == rows.upper, 0, np.where(capped, 1, 2))
    return np.array(list(symbols))[kinds].tolist(), _numbers(
        np.where(capped, rows.upper, rows.lower)
    )


def _whole_variables(listing: Listing) -> list[int]:
    return np.delete(np.arange(len(listing.cost)), list(listing.real)).tolist()


def _cost_row(listing: Listing, columns: Ints) -> csr_array:
    """Return the objective as a row that has an entry in each of `columns`, even where it is 0."""
    return csr_array((listing.cost[columns], columns, [0, len(columns)]), (1, len(listing.cost)))


def mps_lines(listing: Listing) -> Iterator[str]:
    names, row_names = listing.variable_names, listing.row_names
    senses, sides = _senses(listing.rows, "ELG")
    yield "NAME homloc FREE\nROWS\n N objective\n"
    yield from (f" {sense} {name}\n" for sense, name in zip(senses, row_names, strict=True))
    yield "COLUMNS\n MARKER 'MARKER' 'INTORG'\n"
    matrix = listing.rows.matrix.tocsc()
    # A column's cost is its first entry, and one that has no other needs it to be known.
    costed = np.flatnonzero((listing.cost != 0) | (np.diff(matrix.indptr) == 0))
    costs = _cost_row(listing, costed).tocsc()
    matrix = vstack([costs, matrix], "csc")
    heads = np.array([f" {name} " for name in names], object)
    tails = np.array(["objective", *row_names], object)

    def entries(columns: Sequence[int]) -> str:
        own = matrix[:, list(columns)]
        repeated = np.repeat(heads[list(columns)], np.diff(own.indptr))
        return _joined(repeated, tails[own.indices], _numbers(own.data, " {}\n"))

    yield entries(_whole_variables(listing))
    yield " MARKER 'MARKER' 'INTEND'\n"
    yield entries(listing.real)
    yield "RHS\n"
    for name, side in zip(row_names, sides, strict=True):
        if side != "0":
            yield f" RHS {name} {side}\n"
    yield "BOUNDS\n"
    for name, low, high in zip(
        names, _numbers(listing.lower), _numbers(listing.upper), strict=True
    ):
        if low != "0":
            yield f" LO BOUND {name} {low}\n"
        yield f" UP BOUND {name} {high}\n"
    yield "ENDATA\n"


def lp_lines(listing: Listing) -> Iterator[str]:
    names, matrix = listing.variable_names, listing.rows.matrix

    words = np.array(names, object)

    def written(sums: csr_array) -> list[str]:
        """Write all rows as one text, with a null character before each, and cut it there."""
        sizes = np.diff(sums.indptr)
        steps = np.arange(sums.nnz) - np.repeat(sums.indptr[:-1], sizes)
        gaps = np.where(steps == 0, 0, 1 + (steps % _TERMS_PER_LINE == 0)) + 3 * (sums.data < 0)
        signs = np.array([gap + sign for sign in "+-" for gap in ("\0", " ", "\n   ")], object)
        text = _joined(signs[gaps], _numbers(np.abs(sums.data), " {} "), words[sums.indices])
        filled = iter(text.split("\0")[1:])
        return [next(filled) if size else f"0 {names[0]}" for size in sizes.tolist()]

    # Some readers know only the variables that the objective or a row mentions.
    mentioned = np.bincount(matrix.indices, minlength=len(names)) > 0
    listed = np.flatnonzero((listing.cost != 0) | ~mentioned)
    (objective,) = written(_cost_row(listing, listed))
    yield f"Minimize\n objective: {objective}\nSubject To\n"
    senses, sides = _senses(listing.rows, ("=", "<=", ">="))
    yield from map(" {}: {} {} {}\n".format, listing.row_names, written(matrix), senses, sides)
    yield "Bounds\n"
    for name, low, high in zip(
        names, _numbers(listing.lower), _numbers(listing.upper), strict=True
    ):
        yield f" {low} <= {name} <= {high}\n"
    yield "Generals\n"
    yield from (f" {names[column]}\n" for column in _whole_variables(listing))
    yield "End\n"
