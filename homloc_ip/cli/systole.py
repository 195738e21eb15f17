"""`homloc systole`."""

from typing import Annotated

import typer

import homloc_ip as hl
from homloc_ip.cli.options import Certificate, ComplexFile, Objective, Output, Reading, Solving
from homloc_ip.cli.question import Constraining, one_pick


def systole(
    file: ComplexFile,
    *,
    dim: Annotated[
        int | None,
        typer.Option(metavar="D", help="The dimension; 1 if unset, or a chain complex's own."),
    ] = None,
    objective: Objective = "volume",
    through: Annotated[
        str | None,
        typer.Option(
            metavar="PICK", help="Find a closed walk through this vertex (17) or point (x,y,z)."
        ),
    ] = None,
    constraining: Constraining,
    reading: Reading,
    solving: Solving,
    certificate: Certificate = None,
    out: Output,
) -> None:
    """Find the best cycle that is not a boundary, such as the loop round the thinnest handle."""
    files = *reading.files, *constraining.files
    out.check(file, *files, log=solving.solver_log, certificate=certificate)
    pick = None if through is None else one_pick(through)
    with solving.options() as options:
        complex = reading.read(file)
        options |= constraining.arguments(complex)
        result = hl.systole(
            complex, dim, objective=objective, through=pick, certificate=certificate, **options
        )
    out.deliver(result)
    if result.cycle is None:
        raise typer.Exit(1)
