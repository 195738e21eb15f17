"""`homloc generate`: one subcommand for each function of `homloc_ip.generate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import homloc_ip as hl
from homloc_ip.cli.distance import bivariate_bicycle, toric_code
from homloc_ip.cli.options import AsJson, Output
from homloc_ip.common.errors import InputError
from homloc_ip.common.options import with_options

Seed = Annotated[int, Option(metavar="N", help="Fixes all that is random.")]
Size = Annotated[int, Option(metavar="N", help="The resolution.")]
CycleDimension = Annotated[int, Option(metavar="D", help="The dimension of its cycle.")]
Connected = Annotated[
    bool, Option("--connected", help="Join the pieces, for a finite radius and diameter.")
]
Dimension = Annotated[int, Option(metavar="D", help="The dimension of the shape.")]


@dataclass(frozen=True)
class Saving:
    """Where an instance goes."""

    output: Annotated[
        Path | None, Option("-o", "--output", metavar="INSTANCE", help="The file to write.")
    ] = None
    as_json: Annotated[bool, Option("--json", help="Print the instance itself.")] = False

    def __post_init__(self) -> None:
        if self.output is None and not self.as_json:
            raise InputError("name a file with -o, or print the instance with --json")
        self.check()

    def check(self, *inputs: Path | None) -> None:
        Output(self.output).check(*inputs, drawable=False)

    def deliver(self, complex: "hl.Complex") -> None:
        from homloc_ip.io.json.documents import document_text
        from homloc_ip.io.json.instance import instance_document

        if self.output is not None:
            hl.write(complex, self.output)
        print(document_text(instance_document(complex)).rstrip() if self.as_json else complex)


@dataclass(frozen=True)
class Varying:
    """What every standard shape takes."""

    lengths: Annotated[
        str | None,
        Option(metavar="geometric|unit|random", help="Geometric if unset, given coordinates."),
    ] = None
    seed: Seed = 0


def max2sat(
    formula: Annotated[
        Path | None, Argument(metavar="FORMULA", help="A DIMACS .cnf or .wcnf file.")
    ] = None,
    *,
    variables: Annotated[
        int | None, Option(metavar="N", help="In place of a file, draw a formula.")
    ] = None,
    clauses: Annotated[int | None, Option(metavar="M", help="How many; 2N if unset.")] = None,
    occurrences: Annotated[
        int | None, Option(metavar="B", help="The most of one variable; the least if unset.")
    ] = None,
    density: Annotated[
        float | None, Option(metavar="X", help="In place of --clauses, the ratio M/N.")
    ] = None,
    compact: Annotated[
        bool, Option("--compact", help="The weighted reduction of linear size, not the paper's.")
    ] = False,
    connected: Connected = False,
    seed: Seed = 0,
    out: Saving,
) -> None:
    """Reduce MAX-2SAT to least volume."""
    out.check(formula)
    complex = hl.generate.max2sat(
        None if formula is None else hl.read_formula(formula),
        variables=variables,
        clauses=clauses,
        occurrences=occurrences,
        connected=connected,
        seed=seed,
        density=density,
        compact=compact,
    )
    out.deliver(complex)


def maxcut(
    graph: Annotated[
        Path | None, Argument(metavar="GRAPH", help="A Biq Mac file or a plain edge list.")
    ] = None,
    *,
    nodes: Annotated[
        int | None, Option(metavar="N", help="In place of a file, draw a graph.")
    ] = None,
    density: Annotated[
        float | None, Option(metavar="X", help="The share of pairs that are edges; 0.5 if unset.")
    ] = None,
    lattice: Annotated[
        int | None, Option(metavar="D", help="Take the periodic grid of this dimension instead.")
    ] = None,
    weights: Annotated[
        str | None,
        Option(metavar="unit|signed|gaussian", help="Of the drawn edges; unit if unset."),
    ] = None,
    connected: Connected = False,
    seed: Seed = 0,
    out: Saving,
) -> None:
    """Reduce maximum cut to least volume."""
    out.check(graph)
    complex = hl.generate.maxcut(
        graph,
        nodes=nodes,
        density=density,
        lattice=lattice,
        weights=weights,
        connected=connected,
        seed=seed,
    )
    out.deliver(complex)


def mccp(
    table: Annotated[
        Path | None, Argument(metavar="POINTS", help="A table with the columns x,y,subset.")
    ] = None,
    *,
    subsets: Annotated[
        int | None, Option(metavar="M", help="In place of a file, draw this many subsets.")
    ] = None,
    points: Annotated[int | None, Option(metavar="N", help="In each subset; 4 if unset.")] = None,
    dimension: Annotated[
        int | None, Option(metavar="D", help="Of the drawn points; 2 if unset.")
    ] = None,
    seed: Seed = 0,
    out: Saving,
) -> None:
    """Reduce multiple-choice cover to least diameter."""
    out.check(table)
    given = None if table is None else hl.read_subsets(table)
    out.deliver(
        hl.generate.mccp(given, subsets=subsets, points=points, seed=seed, dimension=dimension)
    )


def library(
    *,
    folder: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FOLDER", help="Write the instances and index.jsonl here."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List or write the graded library, from trivial to open."""
    Output(as_json=as_json).deliver(hl.generate.library(folder))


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


app = Typer(
    help="Make a hard instance, a shape, a code or a figure of the paper.", no_args_is_help=True
)

for _command in (
    *(max2sat, maxcut, mccp, library),
    *(annulus, disk, torus, klein_bottle, projective_plane, projective_space),
    *(surface, sphere, random_complex),
    *(three_holes, wiggle, flip),
    *(bivariate_bicycle, toric_code),
):
    app.command()(with_options(_command))
