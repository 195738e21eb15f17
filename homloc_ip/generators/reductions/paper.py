"""The paper's two reductions, from a given source problem or a seeded random one."""

import math
from collections.abc import Sequence
from os import PathLike

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_whole
from homloc_ip.generators.building import check_count, seeded
from homloc_ip.generators.reductions.layouts import max2sat_layout, mccp_layout
from homloc_ip.generators.reductions.max2sat_gadgets import Max2SatGadgets
from homloc_ip.generators.reductions.mccp_gadgets import MccpGadgets, check_point_count
from homloc_ip.io.source_problems.formula import Formula
from homloc_ip.io.source_problems.point_subsets import PointSubsets
from homloc_ip.topology.complex import Complex, complex_of
from homloc_ip.topology.space import Space

META_VERSION = 1
_SIDE = 100


def max2sat(
    formula: Formula | Sequence[Sequence[int]] | None = None,
    *,
    variables: int | None = None,
    clauses: int | None = None,
    occurrences: int | None = None,
    connected: bool = False,
    seed: int = 0,
) -> Complex:
    """Reduce MAX-2SAT to least volume.

    With N variables and M unweighted clauses, of which k can be satisfied at once, the least
    volume is 4NB + 8M - 2k.

    Args:
        formula: A `Formula`, or a list of clauses of at most two literals.
        variables: In place of a formula, the N of a random one.
        clauses: The M of a random formula; 2N by default.
        occurrences: B, a bound on how often a variable occurs. The default is the least possible.
        connected: Join the components by bare edges, so that radius and diameter are finite.
        seed: Fixes the random formula.

    Raises:
        InputError: For a clause of three literals, a weight too small to tell beside the others,
            or a complex of over five million triangles.

    >>> K = max2sat([[1, 2], [-1, 2], [-2]])
    >>> K.volume(K.cycle) == 4 * 2 * 3 + 8 * 3 - 2 * 2
    True
    """
    if (formula is None) == (variables is None) or (formula is not None and clauses is not None):
        raise InputError("give either a formula or the numbers of variables and clauses to draw")
    if variables is not None:
        formula = random_formula(variables, clauses, occurrences, seed)
    elif isinstance(formula, str | PathLike):
        raise InputError("expected a Formula or a list of clauses; read_formula(path) reads a file")
    elif not isinstance(formula, Formula):
        formula = Formula(() if formula is None else formula)
    gadgets = Max2SatGadgets(formula, occurrences, bool(connected))
    meta = {
        "generator": "max2sat",
        "version": META_VERSION,
        "variables": formula.variables,
        "occurrences": gadgets.occurrences,
        "connected": gadgets.connected,
        "clauses": [list(clause) for clause in formula.clauses],
        "weights": ["hard" if weight == math.inf else weight for weight in formula.weights],
        **max2sat_layout(gadgets),
    }
    return complex_of(Space(gadgets.measures, cycle=(1, gadgets.start()), meta=meta))


def random_formula(
    variables: int, clauses: int | None, occurrences: int | None, seed: int
) -> Formula:
    """Deal each variable `occurrences` cards, and pair the cards at random."""
    check_whole("the number of variables", variables, 1)
    clauses = 2 * int(variables) if clauses is None else clauses
    check_whole("the number of clauses", clauses, 0)
    variables, clauses = int(variables), int(clauses)
    least = max(1, -(-2 * clauses // variables))
    occurrences = least if occurrences is None else occurrences
    check_whole("the bound on occurrences", occurrences, 1)
    if occurrences < least:
        raise InputError(
            f"{clauses} clauses on {variables} variables need a bound on occurrences of at least "
            f"{least}, not {occurrences}"
        )
    check_count(16 * variables * int(occurrences) ** 2, 2)
    rng = seeded(seed)
    cards = np.repeat(np.arange(1, variables + 1), min(occurrences, max(clauses, least)))
    pairs = rng.permutation(cards)[: 2 * clauses].reshape(-1, 2)
    for pair in pairs if variables > 1 else ():
        while pair[0] == pair[1]:  # no variable has over M cards, so some clause lacks this one
            other = pairs[rng.randint(clauses)]
            if pair[0] not in other:
                pair[0], other[0] = other[0], pair[0]
    return Formula((pairs * rng.choice([-1, 1], pairs.shape)).tolist(), variables=variables)


def mccp(
    table: PointSubsets | None = None,
    *,
    subsets: int | None = None,
    points: int | None = None,
    seed: int = 0,
) -> Complex:
    """Reduce the multiple-choice cover problem to least diameter.

    The problem is to choose one point of each subset so that the chosen have the least diameter.

    Args:
        table: The points and their subsets.
        subsets: In place of a table, the number of random subsets, on a 100 by 100 grid.
        points: The number of points in each random subset; 4 by default.
        seed: Fixes the random points.

    >>> mccp(PointSubsets([[0, 0], [9, 9], [3, 4]], ["a", "a", "b"]))
    <Complex of dimension 2; simplices by dimension: [9, 17, 6]>
    """
    if (table is None) == (subsets is None) or (table is not None and points is not None):
        raise InputError("give either a table or the numbers of subsets and points to draw")
    if subsets is not None:
        table = random_subsets(subsets, 4 if points is None else points, seed)
    if not isinstance(table, PointSubsets):
        raise InputError(
            f"expected PointSubsets, not {type(table).__name__}; "
            "make them with read_subsets(path) or PointSubsets(points, names)"
        )
    gadgets = MccpGadgets(table)
    meta = {
        "generator": "mccp",
        "version": META_VERSION,
        "epsilon": gadgets.epsilon,
        "points": table.points.tolist(),
        "subsets": list(table.subsets),
        **mccp_layout(gadgets),
    }
    return complex_of(Space(gadgets.measures, cycle=(1, gadgets.start()), meta=meta))


def random_subsets(subsets: int, points: int, seed: int) -> PointSubsets:
    """Whole coordinates keep distinct distances apart, so ε stays far above rounding."""
    check_whole("the number of subsets", subsets, 1)
    check_whole("the number of points in a subset", points, 1)
    count = int(subsets) * int(points)
    check_point_count(count)
    return PointSubsets(seeded(seed).randint(_SIDE, size=(count, 2)), np.arange(count) // points)
