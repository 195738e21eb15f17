"""The numbered classes of a complex, which `--class` sums."""

from collections.abc import Iterable

import numpy as np

from homloc_ip.algorithms.basis.minimum_basis import least_basis
from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_whole
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, no_cells, odd_entries
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Settings
from homloc_ip.topology.simplicial_complex import SimplicialComplex


def _shortest_loops(chains: SimplicialComplex) -> list[Ints]:
    """The numbering must not depend on the time limit, so this runs without one."""
    given = chains.as_given
    if not given.numbered_loops:
        problem = Problem.of_class(given, 1, no_cells(), "volume").changed(cost=given.lengths)
        given.numbered_loops[:] = [step.cycle for step in least_basis(problem, Settings(), Clock())]
    return given.numbered_loops


def cycle_of_classes(chains: SimplicialComplex, dim: int, classes: Iterable[int]) -> Ints:
    """Return a cycle for the sum of the numbered classes."""
    count = chains.homology.betti(dim)
    numbers = list(classes)
    for number in numbers:
        check_whole("a class", number, 0)
        if number >= count:
            known = f"its classes are numbered 0 to {count - 1}" if count else "it has none"
            raise InputError(f"the complex has no class {number} in dimension {dim}: {known}")
    chosen = odd_entries(numbers)
    if dim == 1:
        return add_chains(*(_shortest_loops(chains)[number] for number in chosen))
    return chains.homology.generator(dim, chosen)


def classes_of_cycles(chains: SimplicialComplex, dim: int, cycles: list[Ints]) -> list[list[int]]:
    """Write each cycle as a sum of the numbered classes."""
    annotation = chains.homology.annotation(dim)
    vectors = [annotation.sum_of(cycle) for cycle in cycles]
    if dim != 1 or not cycles:
        return [vector.tolist() for vector in vectors]
    loops = Z2Matrix.from_rows(map(annotation.sum_of, _shortest_loops(chains)), annotation.width)
    echelon = Echelon(loops)
    return [np.asarray(echelon.combination(vector)).tolist() for vector in vectors]
