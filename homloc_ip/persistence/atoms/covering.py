"""The covering radius of periodic points: the scale at which their balls leave no gap."""

from itertools import product

import numpy as np
import scipy  # its parts load on first use

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.persistence.atoms.lattice import Lattice
from homloc_ip.persistence.deadline import check_time

_SLACK = 0.05
# The images within this many mean spacings of the cell take part. Fewer only loosen the bound.
_SPACINGS = 3
_FEW_BLOCKS = 20_000


def covering_radius(
    lattice: Lattice, wrapped: Floats, lifts: Floats, enough: float, clock: Clock
) -> float:
    """Bound from above the distance to the nearest point, over the convex hull of all images.

    The distance function has no critical point outside that hull, so no class is born or dies
    beyond this radius. Each point lies `lifts` away along one more axis, which makes power
    distances Euclidean. The search is a Lipschitz branch and bound, and ends at `enough`.
    """
    margin = min(1.0, _SPACINGS / len(wrapped) ** (1 / wrapped.shape[1]))
    owners, shifts = lattice.images(wrapped, np.full(len(lattice.vectors), margin))
    images = np.column_stack([wrapped[owners] + shifts @ lattice.vectors, lifts[owners]])
    tree = scipy.spatial.KDTree(images, balanced_tree=False)

    axes = lattice.open_axes
    across = wrapped @ axes.T
    sides = np.vstack([lattice.vectors, np.ptp(across, axis=0)[:, None] * axes])
    centres = (across.min(axis=0) @ axes + sides.sum(axis=0) / 2)[None]
    corners = np.array(list(product((-0.5, 0.5), repeat=len(sides))))
    found = 0.0
    while found < enough:
        check_time(clock, 10 * len(wrapped))
        distances = tree.query(np.column_stack([centres, np.zeros(len(centres))]))[0]
        found = max(found, float(distances.max()))
        bounds = distances + np.linalg.norm(corners @ sides, axis=1).max()
        centres = centres[bounds > found * (1 + _SLACK)]
        if not 0 < len(centres) <= _FEW_BLOCKS + 2 * len(wrapped):
            return min(enough, max(found * (1 + _SLACK), float(bounds.max())))
        longest = np.argmax(np.linalg.norm(sides, axis=1))
        sides[longest] /= 2
        centres = np.vstack([centres - sides[longest] / 2, centres + sides[longest] / 2])
    return enough
