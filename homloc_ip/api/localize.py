"""The best cycle of one class."""

from typing import Unpack

from homloc_ip.algorithms.dispatch import solve
from homloc_ip.api.problem_builder import LocalizeOptions, pose, split_options
from homloc_ip.common.clock import Clock
from homloc_ip.problem.settings import Settings
from homloc_ip.results.localization import Localization
from homloc_ip.topology.complex import Complex
from homloc_ip.topology.simplex_lists import Simplices


def localize(
    complex: Complex,
    cycle: Simplices | None = None,
    *,
    objective: str = "volume",
    **options: Unpack[LocalizeOptions],
) -> Localization:
    """Find the cycle of least volume, diameter or radius in a homology class.

    Args:
        complex: The complex.
        cycle: Any cycle of the class. The default is the complex's own.
        objective: "volume", "diameter" or "radius".
        classes: In place of a cycle, numbered classes to sum. In dimension 1 they are those of
            the shortest basis under the complex's own lengths, as `basis` lists it.
        dim: The dimension of `classes`; 1 by default.
        through: In place of a cycle, vertices or points to sketch a loop through.
        forbid: Simplices that the cycle must not use.
        require: Simplices that it must use.
        within: The vertices that it may use.
        near: It must stay within this distance of the input cycle.
        caps: The largest volume, diameter or radius allowed, such as {"diameter": 3}.
        options: Any attribute of `Settings`, such as `method`, `solver` or `time_limit`.

    Ctrl-C ends the search and returns the best cycle so far.

    >>> K = Complex([[1, 2], [2, 3], [0, 3], [0, 1, 4]])
    >>> result = localize(K, [[0, 4], [4, 1], [1, 2], [2, 3], [3, 0]])
    >>> result.status, result.value, result.cycle
    ('optimal', 4.0, [[0, 1], [1, 2], [2, 3], [3, 0]])
    """
    question, how = split_options(options)
    settings = Settings(**how)
    with Clock(settings.time_limit).catching_interrupt() as clock:
        posed = pose(complex, cycle, objective, **question)
        return posed.report(solve(posed.problem, settings, clock))
