"""What branch and cut asks of a relaxation of max-cut."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.presolve.signed_graph import Contraction, Relations, SignedGraph


class Round(NamedTuple):
    """The outcome of one round of cuts.

    Attributes:
        bound: A lower bound on the graph's value.
        sides: The relaxation's solution, rounded.
        fixed: What holds for all sides below the cutoff, if enough does to be worth contracting.
        has_stalled: Whether branching promises more than further rounds.
        work: The round's work, as `algorithms.turns` counts it.
    """

    bound: float
    sides: Mask
    fixed: Relations | None
    has_stalled: bool
    work: float


class Relaxation(Protocol):
    graph: SignedGraph

    @property
    def cut_count(self) -> int:
        """The number of inequalities that it holds."""

    @property
    def size(self) -> int:
        """About how many numbers it holds."""

    def tighten(self, cutoff: float, rng: np.random.Generator) -> Round:
        """Add cuts and move towards the optimum, for a short while."""

    def branching_pair(self) -> Ints:
        """Return two nodes that should be put on the same side, or on opposite sides."""

    def carried_to(self, contraction: Contraction) -> Self:
        """Return a warm start for a contracted graph."""
