"""Describing a complex."""

from homloc_ip.results.info import Info
from homloc_ip.topology.base_complex import any_chains_of
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.complex import Complex


def info(complex: Complex | ChainComplex) -> Info:
    """Return the sizes, components and Betti numbers, and what `read` merged, split or skipped.

    >>> info(Complex([[0, 1, 2], [2, 3], [0, 3]]))
    Complex of dimension 2: 1 component, no coordinates, Euler number 0
      dimension  simplices  betti
      0          4          1
      1          5          1
      2          1          0
    """
    chains = any_chains_of(complex)
    counts = [chains.count(dim) for dim in range(complex.dimension + 1)]
    betti = [int(number) for number in complex.betti()]
    return Info(
        dimension=complex.dimension,
        simplices=counts,
        components=betti[0],
        betti=betti,
        euler=sum(counts[::2]) - sum(counts[1::2]),
        coordinates=None if chains.points is None else chains.points.shape[1],
        cycle_dimension=None if chains.cycle is None else int(chains.cycle[0]),
        cycle_size=None if chains.cycle is None else len(chains.cycle[1]),
        notes=list(chains.origin.notes),
        options=chains.file_options(),
        _subject=complex,
    )
