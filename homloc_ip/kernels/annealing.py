"""Simulated annealing on a cycle, by adding one coface's boundary at a time."""

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.kernels.jit import kernel
from homloc_ip.kernels.sparse_set import list_members, toggle


@kernel
def anneal(
    face_starts: Ints,
    faces: Ints,
    coface_starts: Ints,
    cofaces: Ints,
    weight: Floats,
    paid: Mask,
    temperatures: Floats,
    steps: int,
    seed: int,
) -> None:
    """Change `paid`, the cells whose weight counts, by `steps` trials at each temperature.

    Only cofaces of paid cells are tried, so the work does not grow with the complex.
    """
    members, place, count = list_members(paid)
    state = np.uint64(seed)
    for temperature in temperatures:
        for _ in range(steps):
            if not count:
                return
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            draw = (state >> np.uint64(11)) / 2.0**53 * count
            cell = members[min(int(draw), count - 1)]
            choices = coface_starts[cell + 1] - coface_starts[cell]
            if not choices:
                continue
            draw = (draw - int(draw)) * choices
            coface = cofaces[coface_starts[cell] + int(draw)]
            change = 0.0
            for at in range(face_starts[coface], face_starts[coface + 1]):
                change += -weight[faces[at]] if paid[faces[at]] else weight[faces[at]]
            if change > 0 and (
                change > 16 * temperature or draw - int(draw) >= np.exp(-change / temperature)
            ):
                continue
            flipped = faces[face_starts[coface] : face_starts[coface + 1]]
            count = toggle(flipped, paid, members, place, count)
