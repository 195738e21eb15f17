"""Choosing among the proofs of a bound on the volume."""

import math
from contextlib import suppress

from homloc_ip.algorithms.certificates.branching import branch_and_bound
from homloc_ip.algorithms.certificates.flows import flow_packing
from homloc_ip.algorithms.certificates.loops import can_be_checked, cover_searches, loops_step
from homloc_ip.algorithms.certificates.odd_cycles import OddCycleRelaxation
from homloc_ip.algorithms.certificates.packing import Case, Packing
from homloc_ip.algorithms.certificates.proof import Proof
from homloc_ip.common.clock import Clock, OutOfTime
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.problem.evidence import CoverSearches, Evidence, OddCocycles
from homloc_ip.problem.problem import Problem, two_cofaces


def prove_volume(problem: Problem, goal: int, clock: Clock, evidence: Evidence | None) -> Proof:
    """Prove `goal`, or as much as the time allows. The costs must be whole numbers."""
    root = Case.of(problem, goal)
    if not isinstance(evidence, OddCocycles):
        start = Packing.of(Z2Matrix.zeros(0, problem.cell_count), ())
    else:
        start = Packing.of(evidence.cocycles, evidence.multipliers)
    best = root.summed(start).proof()
    with suppress(OutOfTime), clock.enforced():
        searches = evidence if isinstance(evidence, CoverSearches) else None
        if best.bound < goal and (searches is None or searches.bound < goal):
            searches = cover_searches(problem, goal, clock) or searches
        if searches is not None and can_be_checked(searches) and searches.bound > best.bound:
            best = Proof([loops_step(problem, searches)], min(goal, math.floor(searches.bound)))
        if best.bound < goal and not clock.expired:
            best = max(best, _by_packings(root, clock), key=lambda proof: proof.bound)
    return best


def _by_packings(root: Case, clock: Clock) -> Proof:
    problem = root.problem
    ends = two_cofaces(problem.generators)
    if ends is None or problem.start is None:
        from homloc_ip.algorithms.certificates.cutting_planes import CutRelaxation

        return branch_and_bound(root, CutRelaxation(root), clock)
    if (flow := flow_packing(root, ends, clock)) is not None:
        return root.summed(flow).proof()
    return branch_and_bound(root, OddCycleRelaxation(root, ends), clock)
