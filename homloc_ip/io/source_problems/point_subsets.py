"""Points in named subsets: the input of the multiple-choice cover problem."""

from collections.abc import Iterable
from functools import cached_property

from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.plurals import counted
from homloc_ip.io.source_problems.formula import listed
from homloc_ip.topology.coordinates import parse_points


class PointSubsets:
    """Points, each in one subset.

    Args:
        points: One row of coordinates for each point.
        subsets: The name of each row's subset. Names are kept as text.
        file: Where the table was read from, for messages.

    >>> table = PointSubsets([[0, 0], [9, 9], [3, 4]], ["a", "a", "b"])
    >>> table.rows, table.diameter([0, 2])
    ({'a': [0, 1], 'b': [2]}, 5.0)
    """

    def __init__(
        self, points: ArrayLike, subsets: Iterable[object], file: str | None = None
    ) -> None:
        self.file = None if file is None else str(file)
        with blaming(self.file):
            self.subsets = tuple(map(str, listed(subsets, "subsets")))
            parsed = parse_points(points) if self.subsets else None
            if parsed is None:
                raise InputError("there must be at least one point, with its subset")
            if len(parsed) != len(self.subsets):
                raise InputError(
                    f"{counted(len(parsed), 'point has', 'points have')} "
                    f"{counted(len(self.subsets), 'subset name')}"
                )
        self.points = parsed
        self.points.flags.writeable = False

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The rows of each subset, counted from 0. Subsets come in order of first appearance."""
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.subsets):
            rows.setdefault(name, []).append(row)
        return rows

    def diameter(self, rows: Iterable[int]) -> float:
        """Return the largest Euclidean distance between two of the given rows."""
        return float(pdist(self.points[list(rows)]).max(initial=0))

    def __repr__(self) -> str:
        return (
            f"<PointSubsets: {counted(len(self.points), 'point')} in "
            f"{counted(len(self.rows), 'subset')}>"
        )
