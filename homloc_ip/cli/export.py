"""`homloc export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import homloc_ip as hl
from homloc_ip.cli.options import AsJson, ComplexFile, Objective, Output, Reading
from homloc_ip.cli.question import Constraining, Naming


def export(
    file: ComplexFile,
    *,
    output: Annotated[
        Path, Option("-o", "--output", metavar="MODEL.mps|.lp", help="The file to write.")
    ],
    objective: Objective = "volume",
    method: Annotated[str, Option(metavar="textbook|flow", help="The formulation.")] = "textbook",
    naming: Naming,
    constraining: Constraining,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Write the integer program of one class, for any other solver."""
    from homloc_ip.common.output import check_output

    check_output(output, [file, *reading.files, *naming.files, *constraining.files])
    complex = reading.read(file)
    question = naming.arguments(complex) | constraining.arguments(complex)
    formulation = "textbook" if method == "auto" else method
    written = hl.export(complex, output, objective=objective, formulation=formulation, **question)
    Output(as_json=as_json).deliver(written)
