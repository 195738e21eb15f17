"""Checking a result against its input, with no solver."""

from typing import Any

from homloc_ip.common.errors import InputError
from homloc_ip.results.verification import Check, Verification
from homloc_ip.topology.cell_complex import CellComplex
from homloc_ip.topology.class_numbers import ClassNumbers
from homloc_ip.verification.checks import CHECKABLE_COMMANDS, Checkable, checks_of

_BOUND = "the bound, and hence that no better cycle exists"


def verify(subject: Any, result: Checkable) -> Verification:
    """Check a result's cycles, their classes and their values. The bound is not checked.

    Args:
        subject: The complex; for bars, the data that `bars` was given.
        result: A result of `localize`, `basis`, `compare`, `best_cycles` or `bars`. The lengths
            and weights that it records apply over those of the complex.

    >>> import homloc_ip as hl
    >>> K = hl.Complex([[0, 1, 2], [2, 3], [0, 3]])
    >>> hl.verify(K, hl.localize(K, classes=[0])).ok
    True
    """
    if not isinstance(result, Checkable):
        raise InputError(f"expected a result of {CHECKABLE_COMMANDS}, not {type(result).__name__}")
    derived = Check("derived fields, such as the gap, agree", next(iter(result._misstated), None))
    return Verification(
        checks=[*checks_of(subject, result, _numbering), derived], unchecked=[_BOUND]
    )


def _numbering(chains: CellComplex, dim: int) -> ClassNumbers:
    """A search defines the class numbers, so it loads only for a result that quotes them."""
    from homloc_ip.algorithms.basis.class_numbering import class_numbers

    return class_numbers(chains, dim)
