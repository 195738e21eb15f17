"""The textbook formulation: x = z0 + G·y − 2k, with x and y binary and k integer."""

from functools import cache

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.gf2.elimination import Elimination
from homloc_ip.gf2.matrix import Z2Matrix, add_chains, mask_of, no_cells
from homloc_ip.mip.formulations.cycle_model import CycleModel, vertex_labels
from homloc_ip.problem.problem import Problem


def textbook_model(problem: Problem) -> CycleModel:
    model = CycleModel(problem, "textbook")
    linear, count, start = model.linear, problem.cell_count, problem.start
    if start is None:
        linear.add_row("no_cycle", [], no_cells(), lower=1)
        return model
    generators = problem.generators
    incidence, given = generators.T.to_scipy(), mask_of(start, count).astype(np.int64)
    added = linear.add_variables("y", len(generators), labels=lambda: _generator_labels(problem))
    halves = linear.add_variables(
        "k", count, 0, (given + generators.T.sizes) // 2, model.cell_labels
    )
    terms = [(1, model.cells), (-incidence, added), (2, halves)]
    linear.add_rows("parity", terms, given, given, model.cell_labels)

    @cache
    def elimination() -> Elimination:
        return Elimination(generators, np.zeros(count, np.bool_))

    def complete(cycle: Ints, values: Floats) -> None:
        difference = add_chains(cycle, start)
        if len(problem.free_cycles):
            chosen = elimination().combination(difference)
        else:
            chosen = problem.chains.homology.filling(problem.dimension, difference)
        assert chosen is not None
        values[added] = mask_of(chosen, len(added))
        values[halves] = (given + incidence @ values[added]) // 2

    model.completions.append(complete)
    return model


def _generator_labels(problem: Problem) -> list[str]:
    corners = problem.fillings.to_scipy() @ problem.cell_vertices.to_scipy()
    labels = vertex_labels(problem, Z2Matrix(corners.indptr, corners.indices, corners.shape[1]))
    return labels + [f"free{number}" for number in range(len(problem.free_cycles))]
