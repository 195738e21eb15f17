"""Finding, in a filtration, the cells that a result of `bars` names."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.persistence.diagram import BarProblem
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.images.source import ImageSource
from homloc_ip.problem.problem import Problem
from homloc_ip.results.bars import Bars
from homloc_ip.topology.naming import find_cells
from homloc_ip.topology.simplex_lists import Chain
from homloc_ip.topology.simplicial_complex import SimplicialComplex, find_sorted

TOLERANCE = 1e-9


class SimplexCatalogue:
    """The simplices of a filtration, up to the last that a result can name."""

    def __init__(self, filtration: Filtration, result: Bars) -> None:
        self._filtration, self._result = filtration, result

    @cached_property
    def _listed(self) -> tuple[SimplicialComplex, Ints]:
        """The cells that the bars can name, and the place of each in the filtration."""
        filtration, dim = self._filtration, self._filtration.dimension
        ends = [end for bar in self._result for end in (bar.birth, bar.death) if end < math.inf]
        latest = max(ends) + 2 * TOLERANCE * abs(max(ends))
        table = filtration.labels[filtration.vertices(filtration.count_by(dim, latest))]
        chains = SimplicialComplex([table])
        return chains, np.argsort(chains.find(table))

    def _places(self, simplices: Chain) -> Ints:
        chains, places = self._listed
        return places[find_cells(chains, simplices, "cycle", self._filtration.dimension)[1]]

    def has_vertices(self, rows: list[int]) -> bool:
        return bool(np.isin(rows, self._filtration.labels).all())

    def problem(self, problems: Iterator[BarProblem], cycles: list[Chain]) -> Problem:
        return next(problems).problem

    def cells(self, cycle: Chain, problem: Problem, birth: float) -> Ints:
        listed = self._places(cycle)
        if (late := listed >= problem.cell_count).any():
            raise InputError(f"the simplex {cycle[np.argmax(late)]} arrives after the birth")
        return listed

    def arrives(self, simplex: list[int], level: int, value: float) -> bool:
        filtration, dim = self._filtration, self._filtration.dimension
        if len(simplex) != level + 1:
            return False
        faces = [simplex[:i] + simplex[i + 1 :] for i in range(len(simplex))]
        try:
            cells = self._places([simplex] if level == dim else faces)
        except InputError:
            return False
        # A Rips simplex arrives with its last face, and the filtration lists only some of them.
        if level == dim or self._result.filtration == "rips":
            return bool(filtration.values[dim][cells].max() == value)
        first = np.searchsorted(filtration.values[level], value)
        arriving = filtration.faces[level][first : filtration.count_by(level, value)]
        return bool(np.isin(arriving, cells).all(axis=1).any())


class CubeCatalogue:
    """The cells of an image. When each arrives is read from the pixels, and not from a barcode."""

    def __init__(self, source: ImageSource) -> None:
        self._source, self._grid = source, source.grid

    def has_vertices(self, rows: list[int]) -> bool:
        return all(0 <= row < math.prod(self._grid.frame) for row in rows)

    def problem(self, problems: Iterator[BarProblem], cycles: list[Chain]) -> Problem:
        """Return the first problem whose box holds the cycles, or else the last."""
        labels = {label for cycle in cycles for cell in cycle for label in cell}
        wanted = np.array([label for label in labels if self.has_vertices([label])], np.int64)
        for posed in problems:
            if np.isin(wanted, posed.problem.vertex_labels).all():
                break
        return posed.problem

    def cells(self, cycle: Chain, problem: Problem, birth: float) -> Ints:
        table = self._source.checked_cells(cycle, birth)
        corners = problem.vertex_labels[problem.cell_vertices.entries].reshape(-1, table.shape[1])
        keys = self._keys(corners)
        order = np.argsort(keys)
        return order[find_sorted(keys[order], self._keys(table))]

    def _keys(self, corners: Ints) -> Ints:
        """Two opposite corners fix a cell."""
        return corners.min(axis=1) * math.prod(self._grid.frame) + corners.max(axis=1)

    def arrives(self, cell: list[int], level: int, value: float) -> bool:
        try:
            return bool(self._source.arrivals([cell], level)[0] == value)
        except InputError:
            return False
