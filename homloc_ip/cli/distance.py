"""`homloc distance`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import homloc_ip as hl
from homloc_ip.cli.options import Output, Solving


def distance(
    hx: Annotated[
        Path,
        Argument(metavar="HX", help="Matrix Market, alist, .npz, .npy or a table of 0 and 1."),
    ],
    hz: Annotated[
        Path | None, Argument(metavar="[HZ]", help="Without it, HX is a classical code's.")
    ] = None,
    *,
    solving: Solving,
    out: Output,
) -> None:
    """Find [[n, k, d]] of a CSS code, and a least logical operator of each side."""
    out.check(hx, hz, drawable=False, log=solving.solver_log)
    with solving.options() as options:
        result = hl.code_distance(hx, hz, **options)
    out.deliver(result)
    if result.distance is None:
        raise Exit(1)
