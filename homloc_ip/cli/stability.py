"""`homloc stability`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import homloc_ip as hl
from homloc_ip.cli.options import Dimension, Output, Reading, Solving


def stability(
    first: Annotated[Path, Argument(metavar="FILE1", help="An instance, a mesh or a facet list.")],
    second: Annotated[
        Path,
        Argument(metavar="FILE2", help="The same complex; or, as an experiment, a part or more."),
    ],
    *,
    dim: Dimension = 1,
    second_lengths: Annotated[
        str | None,
        Option(metavar="unit|geometric|FILE", help="For FILE2, in place of --lengths."),
    ] = None,
    reading: Reading,
    solving: Solving,
    out: Output,
) -> None:
    """Measure how the sizes of classes move between two metrics on one complex."""
    other = reading if second_lengths is None else replace(reading, lengths=second_lengths)
    out.check(
        first,
        second,
        *reading.files,
        *other.files,
        drawable=False,
        has_cycles=True,
        log=solving.solver_log,
    )
    with solving.options() as options:
        result = hl.stability(reading.read(first), other.read(second), dim, **options)
    out.deliver(result)
    if result.status == "unknown":
        raise typer.Exit(1)
