"""The alpha filtration of points in the plane or in space, from GUDHI."""

import math
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.common.errors import HomlocError, InputError, optional_import
from homloc_ip.common.plurals import counted
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.persistence.deadline import POLL_SECONDS, check_time, in_time
from homloc_ip.persistence.filtration import Filtration, filtration_of
from homloc_ip.persistence.simplex_tree import tree_levels
from homloc_ip.persistence.ties import last_scale, magnitudes_of, tied, tolerance
from homloc_ip.topology.assignment import Assignment
from homloc_ip.topology.simplicial_complex import SimplicialComplex

# GUDHI cannot be interrupted, so work that may take long is done by a process that can be ended.
_FEW_POINTS, _MANY_POINTS = 3_000, 50_000
_AMPLE_SECONDS_PER_POINT = 3e-4
_SAMPLE_POINTS, _USUAL_SIMPLICES_PER_POINT = 100, 32
# GUDHI's own relative precision is 1e-5, which splits the ties of a lattice. This one is as quick.
_PRECISION = 1e-10
_PROGRAM = f"""
import pickle, sys, gudhi
gudhi.AlphaComplex.set_float_relative_precision({_PRECISION})
tree = gudhi.AlphaComplex(points=pickle.load(sys.stdin.buffer)).create_simplex_tree()
pickle.dump(tree, sys.stdout.buffer)
"""


def alpha_filtration(
    cloud: Cloud, dim: int, threshold: float, unit_lengths: bool, clock: Clock
) -> Filtration:
    """Build the filtration whose values are radii."""
    points = cloud.points
    if points is None:
        raise InputError("the alpha filtration needs points, not distances; use rips")
    if points.shape[1] > 3:
        raise InputError(
            f"the alpha filtration takes points in 2-D or 3-D, but these have "
            f"{counted(points.shape[1], 'coordinate')}; pick columns (--columns), or use rips"
        )
    # Scaling by a power of two is exact, and keeps GUDHI's high powers from overflowing.
    unit = 2.0 ** np.frexp(np.ptp(points, axis=0).max())[1]
    tree = _alpha_tree(_near_origin(points) / unit, clock)
    size = tree.num_simplices()
    levels = in_time(clock, size, partial(tree_levels, tree, dim + 1))
    del tree

    def build() -> Filtration:
        chains = SimplicialComplex([simplices for simplices, _ in levels])
        check_time(clock, size)
        radii = [unit * np.sqrt(squares) for _, squares in levels]
        radii += [np.empty(0)] * (dim + 2 - len(radii))
        corners = np.concatenate([simplices[:, 0] for simplices, _ in levels])
        magnitudes = magnitudes_of(points)[corners]
        radii, last = _tied_across(radii, magnitudes, threshold)
        lengths = Assignment("unit" if unit_lengths else None)
        filtration = filtration_of(
            chains.changed(points=points[chains.labels], given_lengths=lengths), dim, radii
        )
        return replace(
            filtration,
            threshold=last,
            rounding=float(tolerance(unit, magnitudes.max(), _PRECISION)),
        )

    return in_time(clock, size, build)


def _near_origin(points: Floats) -> Floats:
    """Shift the axes on which that is exact (Sterbenz's lemma), to spare GUDHI exact arithmetic."""
    is_far = np.abs(points[0]) > 2 * np.ptp(points, axis=0)
    return points - np.where(is_far, points[0], 0.0)


def _alpha_tree(points: Floats, clock: Clock) -> Any:
    gudhi = optional_import("gudhi", "alpha")
    if _may_take_long(gudhi, points, clock):
        # An embedded Python may be unable to start another.
        with suppress(OSError, EOFError):
            return _alpha_tree_apart(points, clock)
    return _alpha_tree_here(gudhi, points)


def _may_take_long(gudhi: Any, points: Floats, clock: Clock) -> bool:
    hurried = clock.remaining < _AMPLE_SECONDS_PER_POINT * len(points)
    if len(points) > (_FEW_POINTS if hurried else _MANY_POINTS):
        return True
    if math.isinf(clock.remaining) or len(points) < 2 * _SAMPLE_POINTS or points.shape[1] < 3:
        return False
    # Points along curves in space can have a Delaunay complex of quadratic size.
    sample = points[np.linspace(0, len(points) - 1, _SAMPLE_POINTS, dtype=int)]
    size = _alpha_tree_here(gudhi, sample).num_simplices()
    return bool(size > _USUAL_SIMPLICES_PER_POINT * _SAMPLE_POINTS)


def _alpha_tree_here(gudhi: Any, points: Floats) -> Any:
    alpha_complex = gudhi.AlphaComplex
    before = alpha_complex.get_float_relative_precision()
    alpha_complex.set_float_relative_precision(_PRECISION)
    try:
        return alpha_complex(points=points).create_simplex_tree()
    finally:
        alpha_complex.set_float_relative_precision(before)


def _alpha_tree_apart(points: Floats, clock: Clock) -> Any:
    command = [sys.executable, "-P", "-c", _PROGRAM]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))}
    with TemporaryFile() as question, TemporaryFile() as answer:
        pickle.dump(points, question)
        question.seek(0)
        with subprocess.Popen(
            command, env=environment, stdin=question, stdout=answer, stderr=subprocess.DEVNULL
        ) as process:
            try:
                while process.returncode is None and not clock.expired:
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(POLL_SECONDS)
            finally:
                process.kill()
        if clock.expired:
            raise OutOfTime
        if process.returncode < 0:
            raise HomlocError(
                f"GUDHI was ended by signal {-process.returncode} while it built the alpha "
                f"complex of {len(points):,} points; the machine may have too little memory"
            )
        if process.returncode:
            raise ChildProcessError
        answer.seek(0)
        state = answer.read()
    return in_time(clock, len(state) / 16, lambda: pickle.loads(state))


def _tied_across(
    radii: list[Floats], magnitudes: Floats, threshold: float
) -> tuple[list[Floats], float]:
    """Tie the radii of all dimensions together, and move the threshold past any tie at it."""
    joined = np.concatenate(radii)
    order = np.argsort(joined)
    magnitudes = magnitudes[order]
    joined[order] = rising = tied(joined[order], magnitudes, _PRECISION)
    ends = np.cumsum([len(own) for own in radii])
    return np.split(joined, ends[:-1]), last_scale(rising, magnitudes, threshold, _PRECISION)
