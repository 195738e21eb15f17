"""The evidence that a method can give for a bound, so that a certificate need not search again."""

from collections.abc import Sequence
from dataclasses import dataclass

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.gf2.matrix import Z2Matrix


class Evidence:
    """The base of each kind of evidence. It speaks of the cells of the run's own problem."""


@dataclass(frozen=True)
class OddCocycles(Evidence):
    """Cocycles that the differences of every cycle meet oddly, and a multiplier for each.

    The differences are those of `Complemented`. The multipliers on a cell sum to about its absolute
    weight at most, and a certificate pays for any excess.
    """

    cocycles: Z2Matrix
    multipliers: Floats


@dataclass(frozen=True)
class CoverSearches(Evidence):
    """Searches in the homology cover that give `bound`.

    Attributes:
        cocycles: One row for each cocycle that was enforced.
        rounds: The vertices that were searched from, one hitting set at a time.
        loops: The short loops that were found.
    """

    bound: float
    cocycles: Z2Matrix
    rounds: Sequence[Ints] = ()
    loops: Sequence[Ints] = ()
