"""The merge tree of an image's voids, by union-find with the elder rule."""

from typing import NamedTuple

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.kernels.jit import scalar_kernel


class MergeTree(NamedTuple):
    """Voids are numbered as they open, so the lower number is the elder. Void 0 is the outside.

    Attributes:
        void_of: The void that each pixel joined, or -1 if it has not had its turn.
        peak: The pixel that opened each void.
        saddle, elder: The pixel at which it joined an elder void, and that void.
        root: A shortcut along `elder`.
    """

    void_of: Ints
    peak: Ints
    saddle: Ints
    elder: Ints
    root: Ints


@scalar_kernel
def merge_voids(pixels: Ints, steps: Ints, tree: MergeTree, count: int) -> int:
    """Open the pixels in turn, beside `count` voids. Adding `steps` gives a pixel's neighbours.

    Returns the new number of voids.
    """
    void_of, peak, saddle, elder, root = tree
    for at in range(len(pixels)):
        pixel = pixels[at]
        if void_of[pixel] >= 0:
            continue
        eldest = seen = -1
        for step in steps:
            void = void_of[pixel + step]
            if void < 0 or void == seen:
                continue
            seen = void
            while root[void] != void:
                root[void] = root[root[void]]
                void = root[void]
            if eldest < 0:
                eldest = void
            elif void != eldest:
                younger, eldest = max(void, eldest), min(void, eldest)
                root[younger] = elder[younger] = eldest
                saddle[younger] = pixel
        if eldest < 0:
            eldest = root[count] = count
            peak[count] = pixel
            count += 1
        void_of[pixel] = eldest
    return count


@scalar_kernel
def climb(voids: Ints, elder: Ints, births: Floats, level: float) -> None:
    """Replace each void by the one that it is a part of at a level. Negative entries stay."""
    for at in range(len(voids)):
        void = voids[at]
        while void > 0 and births[void] > level:
            void = elder[void]
        voids[at] = void
