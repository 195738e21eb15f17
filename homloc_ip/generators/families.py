"""Every family behind one signature, for sweeps: FAMILIES[name](size, seed, **parameters)."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from homloc_ip.common.validation import check_choice
from homloc_ip.generators.reductions.instances import max2sat, maxcut, mccp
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
from homloc_ip.topology.complex import Complex


@dataclass(frozen=True)
class Family:
    """A generator as a sweep calls it. `sized_by` is its own name for the size."""

    generator: Callable[..., Complex]
    sized_by: str = "size"

    @property
    def parameters(self) -> tuple[str, ...]:
        """The keywords that it takes beside the size and the seed."""
        return tuple(
            name
            for name, parameter in inspect.signature(self.generator).parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY and name not in (self.sized_by, "seed")
        )

    def __call__(self, size: int, seed: int = 0, **parameters: Any) -> Complex:
        for name in parameters:
            check_choice("parameter", name, self.parameters)
        return self.generator(**{self.sized_by: size}, seed=seed, **parameters)


FAMILIES = {
    "annulus": Family(annulus),
    "disk": Family(disk),
    "klein-bottle": Family(klein_bottle),
    "max2sat": Family(max2sat, "variables"),
    "maxcut": Family(maxcut, "nodes"),
    "mccp": Family(mccp, "subsets"),
    "projective-plane": Family(projective_plane),
    "projective-space": Family(projective_space),
    "random-complex": Family(random_complex),
    "sphere": Family(sphere),
    "surface": Family(surface),
    "torus": Family(torus),
}
