"""`homloc best-cycles`."""

from typing import Annotated

import typer

import homloc_ip as hl
from homloc_ip.cli.options import ComplexFile, Objective, Output, Reading, Solving
from homloc_ip.cli.question import Constraining, Naming


def best_cycles(
    file: ComplexFile,
    *,
    k: Annotated[int, typer.Option("-k", "--top", metavar="K", help="How many cycles.")] = 5,
    objective: Objective = "volume",
    naming: Naming,
    constraining: Constraining,
    reading: Reading,
    solving: Solving,
    out: Output,
) -> None:
    """List the K best cycles of one class."""
    out.check(file, *reading.files, *naming.files, *constraining.files, log=solving.solver_log)
    with solving.options() as options:
        complex = reading.read(file)
        question = naming.arguments(complex) | constraining.arguments(complex)
        result = hl.best_cycles(complex, k=k, objective=objective, **question, **options)
    out.deliver(result)
    if not result.cycles:
        raise typer.Exit(1)
