"""`homloc localize`."""

from typing import Annotated

import typer

import homloc_ip as hl
from homloc_ip.cli.options import Certificate, ComplexFile, Objective, Output, Reading, Solving
from homloc_ip.cli.question import Constraining, Naming


def localize(
    file: ComplexFile,
    *,
    objective: Objective = "volume",
    relaxation: Annotated[
        bool, typer.Option("--relaxation", help="Solve only the formulation's LP relaxation.")
    ] = False,
    naming: Naming,
    constraining: Constraining,
    reading: Reading,
    solving: Solving,
    certificate: Certificate = None,
    out: Output,
) -> None:
    """Find the best cycle of one class."""
    out.check(
        file,
        *reading.files,
        *naming.files,
        *constraining.files,
        log=solving.solver_log,
        certificate=certificate,
    )
    with solving.options() as options:
        complex = reading.read(file)
        question = naming.arguments(complex) | constraining.arguments(complex)
        result = hl.localize(
            complex,
            objective=objective,
            relaxation=relaxation,
            certificate=certificate,
            **question,
            **options,
        )
    out.deliver(result)
    if result.cycle is None and result.fractional is None:
        raise typer.Exit(1)
