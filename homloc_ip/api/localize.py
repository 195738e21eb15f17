"""The best cycle of one class."""

from homloc_ip.api.problem_builder import ClassNaming, pose
from homloc_ip.common.clock import Clock
from homloc_ip.common.options import with_options
from homloc_ip.problem.settings import Settings
from homloc_ip.problem.side_constraints import SideConstraints
from homloc_ip.results.localization import Localization
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.complex import Complex
from homloc_ip.topology.naming import Names


@with_options
def localize(
    complex: Complex | ChainComplex,
    cycle: Names | None = None,
    *,
    objective: str = "volume",
    naming: ClassNaming,
    constraints: SideConstraints,
    settings: Settings,
) -> Localization:
    """Find the cycle of least volume, diameter or radius in a homology class.

    Args:
        complex: The complex.
        cycle: Any cycle of the class. The default is the complex's own.
        objective: "volume", "diameter" or "radius".

    Ctrl-C ends the search and returns the best cycle so far.

    >>> K = Complex([[1, 2], [2, 3], [0, 3], [0, 1, 4]])
    >>> result = localize(K, [[0, 4], [4, 1], [1, 2], [2, 3], [3, 0]])
    >>> result.status, result.value, result.cycle
    ('optimal', 4.0, [[0, 1], [1, 2], [2, 3], [3, 0]])
    """
    with Clock(settings.time_limit).catching_interrupt() as clock:
        posed = pose(complex, cycle, objective, naming, constraints, clock)
        return posed.report(posed.solve(settings, clock))
