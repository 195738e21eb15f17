"""Finding, in a filtration, the cells that a result of `bars` names: those of all bars at once."""

import math
import reprlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, pairwise
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.cofaces import Cofaces
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.images.source import ImageSource
from homloc_ip.persistence.source import Source
from homloc_ip.results.bars import Offsets, misfit_offsets
from homloc_ip.topology.simplex_lists import Chain
from homloc_ip.topology.simplicial_complex import distinct_rows


class ListedChains:
    """A chain for each bar, as a result lists it. One with a fault is left out of later checks.

    Attributes:
        corners: A row of labels for each cell of each chain in turn.
        owners: The bar of each of those.
        faults: By bar, the first fault of its chain.
    """

    def __init__(
        self, source: Source, dim: int, chains: list[Chain], offsets: list[Offsets | None]
    ) -> None:
        self.faults: dict[int, str] = {}
        self._axes = len(source.options.get("box", ()))
        for index, own in enumerate(chains):
            if own and self._axes and (fault := misfit_offsets(own, offsets[index], self._axes)):
                self.faults[index] = fault
        self._chains = [[] if at in self.faults else own for at, own in enumerate(chains)]
        self._offsets = offsets
        self._cells = list(chain.from_iterable(self._chains))
        self.owners = np.repeat(np.arange(len(chains)), list(map(len, self._chains)))
        self.corners = _table(self._cells, (_corner_count(source, dim),))

    def refuse(self, is_wrong: Mask, fault: str) -> None:
        """Give a fault to the chains of some cells. It may name the cell, as {}."""
        wrong = np.flatnonzero(is_wrong)
        bars, firsts = np.unique(self.owners[wrong], return_index=True)
        for index, at in zip(bars.tolist(), wrong[firsts].tolist(), strict=True):
            self.faults.setdefault(index, fault.format(reprlib.repr(self._cells[at])))

    def numbers(self, cells: Cofaces) -> Ints:
        """Return each listed cell's number among `cells`, or -1."""
        corners = cells.corners(np.arange(len(cells.faces)))
        near = np.flatnonzero(np.isin(corners, self.corners).all(axis=1))
        if cells.offsets is None or not len(near):
            known, asked = np.sort(corners[near]), np.sort(self.corners)
        else:
            given = (own for own, kept in zip(self._offsets, self._chains, strict=True) if kept)
            shape = self.corners.shape[1], self._axes
            known = _periodic_names(corners[near], cells.offsets(near))
            asked = _periodic_names(self.corners, _table(list(chain(*given)), shape))  # type: ignore[arg-type]
        return np.append(near, -1)[_find_rows(known, asked)]

    def matrix(self, numbers: Ints, cells: Cofaces, twice: str) -> Z2Matrix:
        """Return a row for each bar, which is empty if its chain has a fault."""
        keys = self.owners * (len(cells.faces) + 1) + numbers + 1
        rising = np.sort(keys)
        self.refuse(np.isin(keys, rising[1:][rising[1:] == rising[:-1]]), twice)
        is_kept = ~np.isin(self.owners, list(self.faults))
        starts = np.searchsorted(self.owners[is_kept], np.arange(len(self._chains) + 1))
        return Z2Matrix(starts, numbers[is_kept], len(cells.faces))


def owners_of(matrix: Z2Matrix) -> Ints:
    """Return the row of each entry."""
    return np.repeat(np.arange(len(matrix)), matrix.sizes)


def boundaries(chains: Z2Matrix, cells: Cofaces) -> Z2Matrix:
    faces = cells.faces[chains.entries]
    owners = np.repeat(owners_of(chains), faces.shape[1])
    return Z2Matrix.from_pairs(owners, faces.ravel(), len(chains), int(faces.max(initial=0)) + 1)


def weights_by_row(chains: Z2Matrix, cells: Cofaces) -> list[list[float]]:
    weights = cells.weights(chains.entries).tolist() if len(chains.entries) else []
    return [weights[first:last] for first, last in pairwise(chains.starts.tolist())]


def cycle_cells(source: Source, barcode: Diagram, listed: ListedChains, places: Ints) -> Cofaces:
    """Return the cells that the cycles of some bars can name, in the form that fillings' have.

    They are numbered as in the filtration. Where none is stored, they are the listed cells of the
    grid, whose arrivals are read from the pixels.
    """
    dim = source.dimension
    if isinstance(barcode, Barcode):
        filtration, births, deaths = barcode.filtration, barcode.births, barcode.deaths
        born = filtration.count_by(dim, births[places].max())
        count = filtration.count_by(dim, np.where(deaths < math.inf, deaths, births)[places].max())
        return Cofaces(
            filtration.faces[dim][:count],
            filtration.values[dim][:count],
            filtration.labels[filtration.vertices(count)].__getitem__,
            lambda cells: filtration.weights(born)[cells],
            filtration.offsets,
        )
    assert isinstance(source, ImageSource)
    grid, is_unit = source.grid, source.options.get("weights") == "unit"
    found = np.unique(grid.find(listed.corners))
    found = found[found >= 0]
    return Cofaces(
        grid.faces(dim, found),
        grid.values_at(source.levels, dim, found),
        grid.labels(grid.corners(dim, found)).__getitem__,
        lambda cells: np.ones(len(cells)) if is_unit else grid.volumes(dim, found[cells]),
    )


def arrive(source: Source, barcode: Diagram, dim: int, cells: Chain, values: Floats) -> Mask:
    """Mark the cells of `dim` that arrive at their values, which are ends of bars."""
    if not cells:
        return np.zeros(0, np.bool_)
    table = np.sort(_table(cells, (_corner_count(source, dim),)))
    if isinstance(source, ImageSource):
        places = source.grid.find(table)
        return (places >= 0) & (source.grid.values_at(source.levels, dim, places.clip(0)) == values)
    assert isinstance(barcode, Barcode)
    filtration = barcode.filtration
    if source.name == "rips" and dim > source.dimension:
        # A Rips simplex arrives with its last face, and the filtration lists only some of them.
        count = filtration.count_by(dim - 1, values.max())
        faces = np.concatenate([np.delete(table, corner, axis=1) for corner in range(dim + 1)])
        found = _find_rows(np.sort(filtration.labels[filtration.vertices(count)]), faces)
        arrivals = np.append(filtration.values[dim - 1][:count], math.nan)[found]
        return arrivals.reshape(dim + 1, -1).max(axis=0) == values
    # In a box, several simplices have the same vertices, so the value is a part of the name.
    distinct, ranks = np.unique(values, return_inverse=True)
    arriving = np.flatnonzero(np.isin(filtration.values[dim], distinct))
    own = np.searchsorted(distinct, filtration.values[dim][arriving])
    known = np.column_stack([own, _table(filtration.written(dim, arriving), (dim + 1,))])
    return _find_rows(known, np.column_stack([ranks, table])) >= 0


def _corner_count(source: Source, dim: int) -> int:
    return 2**dim if isinstance(source, ImageSource) else dim + 1


def _table(cells: Sequence[Any], shape: tuple[int, ...]) -> Ints:
    """Stack the cells. One of another shape, or with other than whole numbers, is all -1."""
    with suppress(ValueError):
        if (table := np.array(cells)).shape[1:] == shape and table.dtype.kind == "i":
            return table
    if len(cells) < 2:
        return np.full((len(cells), *shape), -1)
    half = len(cells) // 2
    return np.concatenate([_table(cells[:half], shape), _table(cells[half:], shape)])


def _periodic_names(rows: Ints, offsets: Ints) -> Ints:
    """Name each simplex alike in any order of its vertices, and after any translation."""
    corners = np.concatenate([rows[..., None], offsets], axis=2)
    order = np.lexsort(np.moveaxis(corners, 2, 0)[::-1])
    corners = np.take_along_axis(corners, order[..., None], axis=1)
    moves = (corners[:, 1:, 1:] - corners[:, :1, 1:]).reshape(len(rows), -1)
    return np.column_stack([corners[..., 0], moves])


def _find_rows(known: Ints, asked: Ints) -> Ints:
    """Return where each asked row stands among the known ones, or -1."""
    both = np.concatenate([known, asked])
    if both.max(initial=0) < 2**30 and (least := both.min(initial=0)) > -(2**30):
        both -= least
    else:
        both = np.unique(both, return_inverse=True)[1].reshape(both.shape)
    numbers = distinct_rows(both, int(both.max(initial=0)) + 1)[1]
    places = np.full(len(both), -1)
    places[numbers[: len(known)]] = np.arange(len(known))
    return places[numbers[len(known) :]]
