"""The subcommands that make standard shapes and the paper's figures."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

import homloc_ip as hl
from homloc_ip.cli.generate.options import Dimension, Saving, Seed

Size = Annotated[int, Option(metavar="N", help="The resolution.")]
CycleDimension = Annotated[int, Option(metavar="D", help="The dimension of its cycle.")]


@dataclass(frozen=True)
class Varying:
    """What every standard shape takes."""

    lengths: Annotated[
        str | None,
        Option(metavar="geometric|unit|random", help="Geometric if unset, given coordinates."),
    ] = None
    seed: Seed = 0


def annulus(
    *,
    size: Size = 12,
    rings: Annotated[int | None, Option(metavar="N", help="2 + size // 6 if unset.")] = None,
    varying: Varying,
    out: Saving,
) -> None:
    """A flat annulus."""
    out.deliver(hl.generate.annulus(size, rings=rings, **vars(varying)))


def disk(
    *,
    size: Size = 8,
    holes: Annotated[int, Option(metavar="N", help="How many holes.")] = 3,
    varying: Varying,
    out: Saving,
) -> None:
    """A flat disk with holes."""
    out.deliver(hl.generate.disk(size, holes=holes, **vars(varying)))


def torus(
    *,
    size: Size = 8,
    dimension: Dimension = 2,
    dim: CycleDimension = 1,
    varying: Varying,
    out: Saving,
) -> None:
    """A torus of any dimension."""
    out.deliver(hl.generate.torus(size, dimension=dimension, dim=dim, **vars(varying)))


def klein_bottle(*, size: Size = 8, varying: Varying, out: Saving) -> None:
    """A Klein bottle."""
    out.deliver(hl.generate.klein_bottle(size, **vars(varying)))


def projective_plane(*, size: Size = 4, varying: Varying, out: Saving) -> None:
    """A projective plane."""
    out.deliver(hl.generate.projective_plane(size, **vars(varying)))


def projective_space(
    *,
    size: Size = 2,
    dimension: Dimension = 3,
    dim: CycleDimension = 1,
    varying: Varying,
    out: Saving,
) -> None:
    """A real projective space of any dimension."""
    out.deliver(hl.generate.projective_space(size, dimension=dimension, dim=dim, **vars(varying)))


def surface(
    *,
    size: Size = 4,
    genus: Annotated[int, Option(metavar="G", help="How many handles.")] = 2,
    varying: Varying,
    out: Saving,
) -> None:
    """A smooth closed surface of any genus."""
    out.deliver(hl.generate.surface(size, genus=genus, **vars(varying)))


def sphere(
    *,
    size: Size = 4,
    dimension: Dimension = 2,
    layers: Annotated[int, Option(metavar="N", help="Thicken it by this many cells.")] = 0,
    varying: Varying,
    out: Saving,
) -> None:
    """A sphere, or a solid shell round a cavity."""
    out.deliver(hl.generate.sphere(size, dimension=dimension, layers=layers, **vars(varying)))


def random_complex(
    *,
    size: Annotated[int, Option(metavar="N", help="How many vertices.")] = 10,
    dimension: Dimension = 2,
    facets: Annotated[int | None, Option(metavar="N", help="How many random simplices.")] = None,
    varying: Varying,
    out: Saving,
) -> None:
    """A random complex, after Linial and Meshulam."""
    drawn = hl.generate.random_complex(size, dimension=dimension, facets=facets, **vars(varying))
    out.deliver(drawn)


def three_holes(*, out: Saving) -> None:
    """The paper's disk with three holes."""
    out.deliver(hl.generate.three_holes())


def wiggle(*, out: Saving) -> None:
    """The paper's annulus on which z_r wiggles."""
    out.deliver(hl.generate.wiggle())


def flip(
    *,
    tilt: Annotated[float, Option(metavar="X", help="From -0.25 to 0.25.")] = 0.01,
    out: Saving,
) -> None:
    """The paper's basis that flips with the sign of --tilt."""
    out.deliver(hl.generate.flip(tilt))
