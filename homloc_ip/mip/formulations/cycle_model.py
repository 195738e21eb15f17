"""What every formulation starts from: a binary for each cell, and the side constraints."""

import copy
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.gf2.matrix import Z2Matrix, mask_of, no_cells
from homloc_ip.mip.linear_model import LinearModel
from homloc_ip.problem.problem import Problem, with_tolerance

# Writes, for a cycle, the values of some auxiliary variables into an array of all values.
Completion = Callable[[Ints, Floats], None]


def vertex_labels(problem: Problem, vertex_sets: Z2Matrix) -> list[str]:
    """Write each row of vertices as the user's labels, such as 3_17_40; or else its number."""
    if not len(problem.vertex_labels):
        return list(map(str, range(len(vertex_sets))))
    labels = problem.vertex_labels
    owners = np.repeat(np.arange(len(vertex_sets)), vertex_sets.sizes)
    rising, ranks = np.unique(labels, return_inverse=True)
    keys = np.sort(owners * len(rising) + ranks[vertex_sets.entries])
    words = np.array(list(map(str, rising.tolist())), object)[keys % len(rising)].tolist()
    starts = vertex_sets.starts.tolist()
    return list(map("_".join, map(words.__getitem__, map(slice, starts, starts[1:]))))


def cell_keys(problem: Problem, cells: Ints) -> list[Any]:
    """Return each cell as a sorted tuple of the user's vertices; or else its number."""
    if not len(problem.vertex_labels):
        return list(cells.tolist())
    labels = vertex_labels(problem, problem.cell_vertices.select(cells))
    return [tuple(map(int, label.split("_"))) for label in labels]


def picking(columns: Ints, width: int) -> csr_array:
    """Return the matrix whose row i has a one in column `columns[i]`."""
    return Z2Matrix.from_table(columns[:, None], width).to_scipy()


class CycleModel:
    """A model with a binary for each cell, to which a formulation adds ∂x = 0 and Φx = b.

    The objective and the caps on diameter and radius are added when the model is solved.

    Attributes:
        name: The formulation's, for the statistics.
        cells: The variable of each cell.
        completions: Together they extend a cycle to all variables, for a warm start.
        least_extent: A bound on every cycle's radius, and so on its diameter.
        extents: The variables that bound the diameter and the radius, if there are any.
        own: A user's own variables.
    """

    def __init__(self, problem: Problem, name: str) -> None:
        self.problem, self.name = problem, name
        self.linear = linear = LinearModel()
        self.completions: list[Completion] = []
        self.least_extent = 0.0
        self.extents: dict[str, int] = {}
        self.own = no_cells()
        self.cell_labels = partial(vertex_labels, problem, problem.cell_vertices)
        count = problem.cell_count
        self.cells = linear.add_variables("x", count, 0, problem.allowed, self.cell_labels)
        if len(problem.required):
            linear.add_rows(
                "require",
                [(1, self.cells[problem.required])],
                1,
                labels=lambda: np.array(self.cell_labels())[problem.required].tolist(),
            )
        if "volume" in problem.caps:
            cap = with_tolerance(problem.caps["volume"])
            linear.add_row("max_volume", problem.cost, self.cells, upper=cap)
        for cycle in problem.excluded:
            self.exclude(cycle)

    @cached_property
    def usable_vertices(self) -> Ints:
        """The vertices of the allowed cells."""
        return self.problem.vertices_of(np.flatnonzero(self.problem.allowed))

    def labels_of(self, vertices: Ints) -> list[str]:
        labels = self.problem.vertex_labels
        return list(map(str, (labels[vertices] if len(labels) else vertices).tolist()))

    @cached_property
    def vertices(self) -> Ints:
        """A binary for each of `usable_vertices`, forced to 1 by its cells. Added on first use."""
        problem, usable = self.problem, self.usable_vertices
        binaries = self.linear.add_variables(
            "v", len(usable), labels=lambda: self.labels_of(usable)
        )
        cells = np.flatnonzero(problem.allowed)
        corners = problem.cell_vertices.select(cells)
        of_cell = picking(np.repeat(cells, corners.sizes), problem.cell_count)
        of_vertex = picking(np.searchsorted(usable, corners.entries), len(usable))

        def labels() -> list[str]:
            of_cells = np.repeat(vertex_labels(problem, corners), corners.sizes).tolist()
            pairs = zip(self.labels_of(corners.entries), of_cells, strict=True)
            return [f"{vertex}_by_{cell}" for vertex, cell in pairs]

        terms = [(of_vertex, binaries), (-of_cell, self.cells)]
        self.linear.add_rows("touch", terms, lower=0, labels=labels)

        def complete(cycle: Ints, values: Floats) -> None:
            values[binaries] = np.isin(usable, problem.vertices_of(cycle))

        self.completions.append(complete)
        return binaries

    @cached_property
    def centres(self) -> Ints:
        """A binary for each vertex of the complex, of which one is chosen. Added on first use."""
        problem, count = self.problem, self.problem.metric.vertex_count
        centres = self.linear.add_variables(
            "c", count, labels=lambda: self.labels_of(np.arange(count))
        )
        self.linear.add_row("one_centre", 1, centres, 1, 1)

        def complete(cycle: Ints, values: Floats) -> None:
            centre = problem.metric.radius(problem.vertices_of(cycle)).vertices or (0,)
            values[centres] = mask_of(np.array(centre), count)

        self.completions.append(complete)
        return centres

    def pin_vertices(self) -> None:
        """Give every vertex a binary that is 1 only if the cycle touches it."""
        problem, usable = self.problem, self.usable_vertices
        stars = problem.cell_vertices.T.select(usable).to_scipy()
        terms = [(stars, self.cells), (-1, self.vertices)]
        self.linear.add_rows("visit", terms, lower=0, labels=lambda: self.labels_of(usable))
        rest = np.setdiff1d(np.arange(len(problem.vertex_labels)), usable)
        unused = self.linear.add_variables("v", len(rest), 0, 0, lambda: self.labels_of(rest))
        self.completions.append(lambda _, values: values.put(unused, 0))

    def exclude(self, cycle: Ints) -> None:
        self.linear.exclude(self.cells, mask_of(cycle, len(self.cells)))

    def hint(self, cycle: Ints) -> Floats:
        """Return the value of each variable for a cycle; NaN where no completion knows it."""
        values = np.full(self.linear.variable_count, np.nan)
        values[self.cells] = mask_of(cycle, len(self.cells))
        for complete in self.completions:
            complete(cycle, values)
        return values

    def cycle_of(self, values: Floats) -> Ints:
        return np.flatnonzero(values[self.cells])

    def copy(self) -> Self:
        other = copy.copy(self)
        other.linear, other.completions = self.linear.copy(), list(self.completions)
        return other
