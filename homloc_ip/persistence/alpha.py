"""The alpha filtration of points in the plane or in space, from GUDHI."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import HomlocError, InputError, optional_import
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.persistence.filtration import (
    TIE,
    Filtration,
    OutOfTime,
    check_time,
    filtration_of,
    tied,
)
from homloc_ip.persistence.simplex_tree import tree_levels
from homloc_ip.topology.measures import Assignment, Measures
from homloc_ip.topology.skeleton import Skeleton

# GUDHI cannot be interrupted, so work that may take long is done by a process that can be ended.
_FEW_POINTS, _MANY_POINTS = 3_000, 50_000
_AMPLE_SECONDS_PER_POINT = 3e-4
_POLL_SECONDS = 0.02
_PROGRAM = """
import pickle, sys, gudhi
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
            f"{points.shape[1]} coordinates; pick columns (--columns), or use rips"
        )
    # Scaling by a power of two is exact, and keeps GUDHI's high powers from overflowing.
    unit = 2.0 ** np.frexp(np.ptp(points, axis=0).max())[1]
    levels = tree_levels(_alpha_tree(points / unit, clock), dim + 1)
    size = sum(len(simplices) for simplices, _ in levels)
    check_time(clock, size)
    skeleton = Skeleton([simplices for simplices, _ in levels])
    check_time(clock, size)
    radii = [unit * np.sqrt(squares) for _, squares in levels]
    radii += [np.empty(0)] * (dim + 2 - len(radii))
    lengths = Assignment("unit" if unit_lengths else None)
    filtration = filtration_of(Measures(skeleton, points[skeleton.labels], lengths), dim, radii)
    check_time(clock, size)
    return replace(
        filtration, values=_tied_across(filtration.values), threshold=threshold * (1 + TIE)
    )


def _alpha_tree(points: Floats, clock: Clock) -> Any:
    gudhi = optional_import("gudhi", "alpha")
    hurried = clock.remaining < _AMPLE_SECONDS_PER_POINT * len(points)
    if len(points) > (_FEW_POINTS if hurried else _MANY_POINTS):
        # An embedded Python may be unable to start another.
        with suppress(OSError, EOFError):
            return _alpha_tree_apart(points, clock)
    return gudhi.AlphaComplex(points=points).create_simplex_tree()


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
                        process.wait(_POLL_SECONDS)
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
        return pickle.load(answer)


def _tied_across(values: dict[int, Floats]) -> dict[int, Floats]:
    rising = np.sort(np.concatenate(list(values.values())))
    raised = tied(rising)
    return {level: raised[np.searchsorted(rising, own)] for level, own in values.items()}
