"""Instances to try methods on.

Each is a `Complex` with a cycle, and its recipe in `meta`; a code is a pair of check matrices.
"""

from homloc_ip.generators.codes import bivariate_bicycle, toric_code
from homloc_ip.generators.graded_library import Library, LibraryInstance, library
from homloc_ip.generators.reductions.instances import max2sat, maxcut, mccp
from homloc_ip.generators.shapes.figures import flip, three_holes, wiggle
from homloc_ip.generators.shapes.handles import surface
from homloc_ip.generators.shapes.manifolds import (
    klein_bottle,
    projective_plane,
    projective_space,
    sphere,
    torus,
)
from homloc_ip.generators.shapes.planar import annulus, disk
from homloc_ip.generators.shapes.random_complex import random_complex

__all__ = [
    "Library",
    "LibraryInstance",
    "annulus",
    "bivariate_bicycle",
    "disk",
    "flip",
    "klein_bottle",
    "library",
    "max2sat",
    "maxcut",
    "mccp",
    "projective_plane",
    "projective_space",
    "random_complex",
    "sphere",
    "surface",
    "three_holes",
    "toric_code",
    "torus",
    "wiggle",
]
