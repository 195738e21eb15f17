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
from homloc_ip.problem.settings import Settings
from homloc_ip.topology.space import Space


def _shortest_loops(space: Space) -> list[Ints]:
    """The numbering must not depend on the time limit, so this runs without one."""
    if 1 not in space.class_bases:
        problem = Space(space.own_measures).problem(1, no_cells(), "volume")
        by_length = problem.changed(cost=space.own_measures.lengths)
        space.class_bases[1] = [step.cycle for step in least_basis(by_length, Settings(), Clock())]
    return space.class_bases[1]


def cycle_of_classes(space: Space, dim: int, classes: Iterable[int]) -> Ints:
    """Return a cycle for the sum of the numbered classes."""
    count = space.chains.betti(dim)
    numbers = list(classes)
    for number in numbers:
        check_whole("a class", number, 0)
        if number >= count:
            known = f"its classes are numbered 0 to {count - 1}" if count else "it has none"
            raise InputError(f"the complex has no class {number} in dimension {dim}: {known}")
    chosen = odd_entries(numbers)
    if dim == 1:
        return add_chains(*(_shortest_loops(space)[number] for number in chosen))
    return space.chains.generator(dim, chosen)


def classes_of_cycles(space: Space, dim: int, cycles: list[Ints]) -> list[list[int]]:
    """Write each cycle as a sum of the numbered classes."""
    annotation = space.chains.annotation(dim)
    vectors = [annotation.sum_of(cycle) for cycle in cycles]
    if dim != 1 or not cycles:
        return [vector.tolist() for vector in vectors]
    loops = Z2Matrix.from_rows(map(annotation.sum_of, _shortest_loops(space)), annotation.width)
    echelon = Echelon(loops)
    return [np.asarray(echelon.combination(vector)).tolist() for vector in vectors]
