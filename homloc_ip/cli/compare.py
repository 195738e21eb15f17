"""`homloc compare`."""

from typing import Annotated

import typer
from typer import Option

import homloc_ip as hl
from homloc_ip.cli.options import ComplexFile, Output, Reading, Solving
from homloc_ip.cli.question import Naming


def compare(
    file: ComplexFile,
    *,
    naming: Naming,
    ties: Annotated[
        str, Option(metavar="A,B,C|none", help="The objectives that break ties, in order.")
    ] = "volume,diameter,radius",
    tie_time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each tie-breaking stage; inf for no limit.")
    ] = 5.0,
    trade_off: Annotated[
        bool, Option("--trade-off", help="Add the exact curve of volume against diameter.")
    ] = False,
    reading: Reading,
    solving: Solving,
    out: Output,
) -> None:
    """Measure each objective's optimum, and the baseline, by every objective."""
    out.check(file, *reading.files, *naming.files, log=solving.solver_log)
    with solving.options() as options:
        complex = reading.read(file)
        result = hl.compare(
            complex,
            **naming.arguments(complex),
            ties=[] if ties == "none" else ties.replace(",", " ").split(),
            tie_time_limit=tie_time_limit,
            trade_off=trade_off,
            **options,
        )
    out.deliver(result)
    if all(row.cycle is None for row in result):
        raise typer.Exit(1)
