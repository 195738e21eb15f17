"""Every family behind one signature, for sweeps: FAMILIES[name](size, seed, **parameters)."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from homloc_ip.common.validation import check_choice
from homloc_ip.generators import generate
from homloc_ip.topology.complex import Complex


@dataclass(frozen=True)
class Family:
    """`sized_by` is the generator's own name for the size."""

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
    "annulus": Family(generate.annulus),
    "disk": Family(generate.disk),
    "klein-bottle": Family(generate.klein_bottle),
    "max2sat": Family(generate.max2sat, "variables"),
    "maxcut": Family(generate.maxcut, "nodes"),
    "mccp": Family(generate.mccp, "subsets"),
    "projective-plane": Family(generate.projective_plane),
    "projective-space": Family(generate.projective_space),
    "random-complex": Family(generate.random_complex),
    "sphere": Family(generate.sphere),
    "surface": Family(generate.surface),
    "torus": Family(generate.torus),
}
