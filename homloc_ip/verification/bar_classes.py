"""Which bars the cycles of a result use, each at the cost of what it encloses.

A row lists, by their places in the barcode, the bars that equal or outlive the cycle's own, and
that its class holds in the persistence basis.
"""

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, csr_of
from homloc_ip.persistence.barcode import Barcode, Representatives
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.generators import Scratch, all_bars_used
from homloc_ip.persistence.images.void_barcode import VoidBarcode
from homloc_ip.verification.bar_cells import owners_of


def bars_used(barcode: Barcode, places: Ints, cycles: Z2Matrix) -> Z2Matrix:
    """Take cycles in the filtration's numbers, each present at the birth of its bar."""
    basis = Representatives(barcode, int(places.max()) + 1, "radius").generators()
    scratch = Scratch.of_size(len(basis.rows.starts))
    firsts = _firsts(barcode, places)
    return Z2Matrix(*all_bars_used(basis, firsts, csr_of(cycles), scratch.terms, scratch.bars))


def voids_used(barcode: VoidBarcode, places: Ints, owners: Ints, walls: Ints) -> Z2Matrix:
    """Take cycles as places in the grid. The class of one is the voids that it encloses."""
    voids, births, deaths = barcode.voids, barcode.births, barcode.deaths
    # Along the last axis, a cycle's walls enter and leave it in turn.
    is_across = walls < voids.grid.size
    crossings = np.sort(owners[is_across] * voids.grid.size + walls[is_across])
    rows, sides = np.divmod(crossings.reshape(-1, 2), voids.grid.size)
    order = np.argsort(peaks := voids.fillings(barcode.cells))
    first, last = np.searchsorted(peaks[order], sides.T)
    inside = Z2Matrix.from_slices(order, first, last - first, len(order))
    rows, bars = rows[owners_of(inside), 0], inside.entries
    own = places[rows]
    is_alive = (births[bars] <= births[own]) & (deaths[bars] >= deaths[own])
    is_twin = is_alive & (births[bars] < births[own]) & (deaths[bars] == deaths[own])
    pairs = [np.array([rows, bars])[:, is_alive & ~is_twin]]
    # Where two voids of one peak part, to enclose the elder is to use the bar of the younger.
    for row, twin, start in zip(
        rows[is_twin], barcode.cells[bars[is_twin]], _firsts(barcode, own[is_twin]), strict=True
    ):
        group = barcode.group(start)
        younger = start + np.flatnonzero(voids.joined(group.cells, group.birth) == twin)
        pairs.append(np.array([np.full(len(younger), row), younger]))
    rows, bars = np.concatenate(pairs, axis=1)
    return Z2Matrix.from_pairs(rows, bars, len(places), len(order))


def dependent_rows(used: Z2Matrix, rows: Ints) -> list[int]:
    """Return those of some rows that are sums of the ones before them."""
    dependent: list[int] = np.delete(rows, Echelon(used.select(rows)).independent_rows).tolist()
    return dependent


def _firsts(barcode: Diagram, places: Ints) -> Ints:
    """Return the place of the first bar that equals each."""
    return np.searchsorted(barcode.group_ends, barcode.group_ends[places])
