"""GUDHI's Delaunay complex, plain or weighted, within a time limit."""

import math
import pickle
from contextlib import suppress
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.child import PythonChild
from homloc_ip.common.clock import POLL_SECONDS, Clock, OutOfTime, in_time
from homloc_ip.common.errors import HomlocError, optional_import
from homloc_ip.persistence.simplex_tree import levels_reader

# GUDHI cannot be interrupted, so work that may take long is done by a process that can be ended.
_FEW_POINTS, _MANY_POINTS = 3_000, 125_000
_AMPLE_SECONDS_PER_POINT = 3e-4
_SAMPLE_POINTS, _USUAL_SIMPLICES_PER_POINT = 100, 32
_PROGRAM = """
import pickle, sys, gudhi
tree = gudhi.DelaunayComplex(**pickle.load(sys.stdin.buffer)).create_simplex_tree()
pickle.dump(pickle.dumps(tree), sys.stdout.buffer)
"""


def delaunay_tables(points: Floats, weights: Floats, clock: Clock) -> list[Ints]:
    """Return the simplices of each dimension, in lexicographic order."""
    given = {"points": points} | ({"weights": weights} if weights.any() else {})
    tree = _tree(given, clock)
    levels = in_time(clock, tree.num_simplices(), levels_reader(tree, points.shape[1]))
    return [simplices for simplices, _ in levels]


def _tree(given: dict[str, Floats], clock: Clock) -> Any:
    gudhi = optional_import("gudhi", "alpha")
    if _may_take_long(gudhi, given["points"], clock):
        # An embedded Python may be unable to start another.
        with suppress(OSError, EOFError):
            return _tree_apart(given, clock)
    return gudhi.DelaunayComplex(**given).create_simplex_tree()


def _may_take_long(gudhi: Any, points: Floats, clock: Clock) -> bool:
    hurried = clock.remaining < _AMPLE_SECONDS_PER_POINT * len(points)
    if len(points) > (_FEW_POINTS if hurried else _MANY_POINTS):
        return True
    if math.isinf(clock.remaining) or len(points) < 2 * _SAMPLE_POINTS or points.shape[1] < 3:
        return False
    # Points along curves in space can have a Delaunay complex of quadratic size.
    sample = points[np.linspace(0, len(points) - 1, _SAMPLE_POINTS, dtype=int)]
    size = gudhi.DelaunayComplex(points=sample).create_simplex_tree().num_simplices()
    return bool(size > _USUAL_SIMPLICES_PER_POINT * _SAMPLE_POINTS)


def _tree_apart(given: dict[str, Floats], clock: Clock) -> Any:
    with PythonChild(["-c", _PROGRAM]) as child:
        child.send(given)
        try:
            while (state := child.receive(POLL_SECONDS)) is None:
                clock.checkpoint()
        except EOFError:
            if clock.expired:  # a signal to the whole job may have ended it
                raise OutOfTime from None
            if (status := child.process.wait()) >= 0:
                raise
            raise HomlocError(
                f"GUDHI was ended by signal {-status} while it built the alpha complex of "
                f"{len(given['points']):,} points; the machine may have too little memory"
            ) from None
    return in_time(clock, len(state) / 16, lambda: pickle.loads(state))
