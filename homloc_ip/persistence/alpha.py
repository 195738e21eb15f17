"""The alpha filtration of points in the plane or in space, from GUDHI."""

from dataclasses import replace

import numpy as np

from homloc_ip.core.errors import InputError, optional_import
from homloc_ip.core.measures import Assignment, Measures
from homloc_ip.core.settings import Clock
from homloc_ip.core.skeleton import Skeleton
from homloc_ip.kernels.jit import Floats
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.persistence.filtration import TIE, Filtration, filtration_of, tied
from homloc_ip.persistence.given import values_by_simplex
from homloc_ip.persistence.simplex_tree import tree_levels


def alpha_filtration(
    cloud: Cloud, dim: int, threshold: float, unit_lengths: bool, clock: Clock
) -> Filtration:
    """Build the filtration whose values are radii. Of equal points, it keeps the first row."""
    if cloud.points is None:
        raise InputError("the alpha filtration needs points, not distances; use rips")
    if cloud.points.shape[1] > 3:
        raise InputError(
            f"the alpha filtration takes points in 2-D or 3-D, but these have "
            f"{cloud.points.shape[1]} coordinates; pick columns (--columns), or use rips"
        )
    gudhi = optional_import("gudhi", "alpha")
    # In sorted order, neither rounding nor the choice among cospherical points depends on the rows.
    points, rows = np.unique(cloud.points + 0.0, axis=0, return_index=True)
    # Scaling by a power of two is exact, and keeps GUDHI's high powers from overflowing.
    unit = 2.0 ** np.frexp(np.ptp(points, axis=0).max())[1]
    levels = tree_levels(gudhi.AlphaComplex(points=points / unit).create_simplex_tree(), dim + 1)
    skeleton = Skeleton([simplices for simplices, _ in levels])
    radii = [unit * np.sqrt(squares) for squares in values_by_simplex(skeleton, levels, dim + 1)]
    measures = Measures(
        skeleton, points[skeleton.labels], Assignment("unit" if unit_lengths else None)
    )
    filtration = filtration_of(measures, dim, radii)
    return replace(
        filtration,
        labels=rows[skeleton.labels],
        values=_tied_across(filtration.values),
        threshold=threshold * (1 + TIE),
    )


def _tied_across(values: dict[int, Floats]) -> dict[int, Floats]:
    rising = np.sort(np.concatenate(list(values.values())))
    raised = tied(rising)
    return {level: raised[np.searchsorted(rising, own)] for level, own in values.items()}
