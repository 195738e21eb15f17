"""`homloc basis`."""

import typer

import homloc_ip as hl
from homloc_ip.cli.options import (
    Certificate,
    ComplexFile,
    Dimension,
    Objective,
    Output,
    Reading,
    Solving,
)


def basis(
    file: ComplexFile,
    *,
    dim: Dimension = 1,
    objective: Objective = "volume",
    reading: Reading,
    solving: Solving,
    certificate: Certificate = None,
    out: Output,
) -> None:
    """Find an optimal homology basis, such as the shortest loops round every hole."""
    out.check(file, *reading.files, log=solving.solver_log, certificate=certificate)
    with solving.options() as options:
        result = hl.basis(
            reading.read(file), dim, objective=objective, certificate=certificate, **options
        )
    out.deliver(result)
    if result.status == "unknown":
        raise typer.Exit(1)
