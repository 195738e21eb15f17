"""The metrics of SciPy's `pdist`, for any block of a distance matrix."""

import reprlib
import warnings
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.persistence.ties import magnitudes_of

_LIKE_LENGTHS = ("euclidean", "cityblock", "chebyshev", "minkowski")
# These are 1 less a cosine, so they have the rounding of numbers near 1.
_ANGLES = ("cosine", "correlation")
_HINTS = {
    "manhattan": "its name there is cityblock",
    "l1": "its name there is cityblock",
    "l2": "its name there is euclidean",
    "precomputed": 'for a matrix of distances, use --input distances (in Python, kind="distances")',
}


def checked_metric(name: object) -> str:
    """Return the name in lower case, if SciPy knows it."""
    from scipy.spatial.distance import pdist

    if not isinstance(name, str):
        raise InputError(
            f"expected the name of a metric, not {reprlib.repr(name)}; for a function or a metric "
            "with parameters, pass pdist(points, metric) as the data",
            place="metric",
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            pdist([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.0, 0.0]], name)
    except ValueError:
        usual = "the usual ones are euclidean, cityblock, chebyshev, cosine and correlation"
        hint = _HINTS.get(name.lower(), usual)
        cause = f"SciPy's pdist has no metric {reprlib.repr(name)}; {hint}"
        raise InputError(cause, place="metric") from None
    return name.lower()


class PointMetric:
    """Distances as `pdist` of all the points gives them, without the whole matrix."""

    def __init__(self, points: Floats, name: str) -> None:
        self._points, self._name = points, name
        self._parameters = _parameters(points, name)

    def magnitudes(self) -> Floats:
        """For each point, the size of the numbers whose rounding its distances inherit."""
        if self._name in _LIKE_LENGTHS:
            return magnitudes_of(self._points)
        return np.full(len(self._points), float(self._name in _ANGLES))

    def between(self, rows: Ints, columns: Ints | slice) -> Floats:
        from scipy.spatial.distance import cdist

        block = cdist(self._points[rows], self._points[columns], self._name, **self._parameters)
        if self._name == "euclidean":
            return block
        others = np.arange(len(self._points))[columns]
        block[rows[:, None] == others] = 0.0
        if (wrong := ~(np.isfinite(block) & (block >= 0))).any():
            i, j = np.argwhere(wrong)[0]
            first, second = sorted([rows[i], others[j]])
            raise InputError(
                f"the {self._name} distance between the rows {first} and {second} is "
                f"{block[i, j]:g}; one of them may be constant, or not of the kind that it compares"
            )
        return block


def _parameters(points: Floats, name: str) -> dict[str, Any]:
    """Fix the parameters that depend on all points, which `cdist` would take from one block."""
    if name in ("seuclidean", "se", "s"):
        if not np.ptp(points, axis=0).all():
            raise InputError("the seuclidean metric needs every column to vary; leave out the rest")
        return {"V": np.var(points, axis=0, ddof=1)}
    if name in ("mahalanobis", "mahal", "mah"):
        centred = points - points.mean(axis=0)
        if not np.ptp(points, axis=0).all() or (
            np.linalg.matrix_rank(centred / centred.std(axis=0)) < points.shape[1]
        ):
            raise InputError("the mahalanobis metric needs columns that are linearly independent")
        return {"VI": np.linalg.inv(np.atleast_2d(np.cov(points.T))).T}
    return {}
