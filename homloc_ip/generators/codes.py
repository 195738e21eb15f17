"""Quantum codes, each as its two check matrices."""

import re
from typing import TYPE_CHECKING

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.common.options import checks_keywords
from homloc_ip.common.validation import check_whole
from homloc_ip.gf2.matrix import Z2Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LARGEST_ORDER = 1000
_POWER = r"([xy])(?:\^?(-?\d{1,9}))?"


@checks_keywords
def bivariate_bicycle(
    x_order: int = 12, y_order: int = 6, a: str = "x^3 + y + y^2", b: str = "y^3 + x + x^2"
) -> "tuple[csr_array, csr_array]":
    """Return Hx = [A | B] and Hz = [Bᵀ | Aᵀ] of a bivariate bicycle code (Bravyi and others).

    Args:
        x_order, y_order: The lengths ℓ and m of the cyclic shifts x and y. There are 2ℓm qubits.
        a, b: The polynomials A and B, such as "1 + x*y^2". The defaults give [[144, 12, 12]].

    >>> hx, hz = bivariate_bicycle(6, 6)
    >>> hx.shape
    (36, 72)
    """
    check_whole("the order of x", x_order, 1, _LARGEST_ORDER)
    check_whole("the order of y", y_order, 1, _LARGEST_ORDER)
    left, right = (_matrix_of(text, name, x_order, y_order) for name, text in (("a", a), ("b", b)))
    return left.T.above(right.T).T.to_scipy(), right.above(left).T.to_scipy()


@checks_keywords
def toric_code(size: int = 4) -> "tuple[csr_array, csr_array]":
    """Return Hx and Hz of Kitaev's [[2 size², 2, size]] code on a square grid."""
    check_whole("the size", size, 2, _LARGEST_ORDER)
    return bivariate_bicycle(size, size, "1 + x", "1 + y")


def _matrix_of(polynomial: str, name: str, x_order: int, y_order: int) -> Z2Matrix:
    count = x_order * y_order
    i, j = np.divmod(np.arange(count), y_order)
    columns = [
        (i + x) % x_order * y_order + (j + y) % y_order for x, y in _exponents(polynomial, name)
    ]
    rows = np.tile(np.arange(count), len(columns))
    return Z2Matrix.from_pairs(rows, np.concatenate(columns), count, count)


def _exponents(polynomial: str, name: str) -> list[tuple[int, int]]:
    exponents = []
    for term in re.sub(r"\s", "", str(polynomial)).replace("**", "^").split("+"):
        if not re.fullmatch(rf"1|{_POWER}(?:\*?{_POWER})*", term):
            raise InputError(f"expected a term such as 1, x or x^2*y, not {term!r}", place=name)
        powers = re.findall(_POWER, term)
        x, y = (sum(int(power or 1) for base, power in powers if base == v) for v in "xy")
        exponents.append((x, y))
    return exponents
