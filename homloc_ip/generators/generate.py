"""Instances to try methods on. Each is a `Complex` with a cycle, and its recipe in `meta`."""

from homloc_ip.generators.figures import flip, three_holes, wiggle
from homloc_ip.generators.handles import surface
from homloc_ip.generators.manifolds import klein_bottle, projective_plane, sphere, torus
from homloc_ip.generators.planar import annulus, disk
from homloc_ip.generators.random_complex import random_complex
from homloc_ip.generators.reductions import max2sat, mccp

__all__ = [
    "annulus",
    "disk",
    "flip",
    "klein_bottle",
    "max2sat",
    "mccp",
    "projective_plane",
    "random_complex",
    "sphere",
    "surface",
    "three_holes",
    "torus",
    "wiggle",
]
