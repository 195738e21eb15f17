"""`homloc summarize`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import homloc_ip as hl
from homloc_ip.cli.options import AsJson
from homloc_ip.common.errors import InputError


def summarize(
    files: Annotated[list[Path], Argument(metavar="TABLE...", help="What `sweep` wrote.")],
    *,
    by: Annotated[str | None, Option(metavar="A,B", help="The columns to group by.")] = None,
    ratios: Annotated[
        bool, Option("--ratios", help="Give the ratios between objectives, not counts and times.")
    ] = False,
    plot: Annotated[
        str | None, Option(metavar="solved|growth|ratios|profile", help="Draw this plot instead.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FILE", help=".csv, .md or .tex; plots: .png, .svg, .pdf."
        ),
    ] = None,
    as_json: AsJson = False,
    shift: Annotated[
        float | None, Option(metavar="SECONDS", help="Of the shifted geometric mean; 1 if unset.")
    ] = None,
) -> None:
    """Summarize or plot the tables of one or more sweeps."""
    from homloc_ip.common.output import check_output

    if plot is not None and (output is None or by or ratios or as_json):
        raise InputError("--plot needs -o FILE, and takes no other option")
    if shift is not None and (plot or ratios):
        raise InputError("--shift is for the mean times, so it cannot go with --plot or --ratios")
    if output is not None:
        check_output(output, files)
    table = hl.read_sweep(files)
    if plot is not None:
        table.plot(plot, output)
        return
    keys = None if by is None else by.replace(",", " ").split()
    means = {} if shift is None else {"shift": shift}
    summary = table.ratios(keys or ()) if ratios else table.summary(keys, **means)
    if output is not None:
        summary.write(output)
    print(json.dumps(summary.to_dict(), allow_nan=False) if as_json else summary)
