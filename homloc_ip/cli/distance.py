"""`homloc distance`, and the subcommands of `generate` that make codes."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import homloc_ip as hl
from homloc_ip.cli.options import Output, Solving

CodeFiles = Annotated[
    Path,
    Option(
        "-o", "--output", metavar="NAME", help="Write NAME_Hx.mtx and NAME_Hz.mtx, or NAME.npz."
    ),
]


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


def bivariate_bicycle(
    *,
    x_order: Annotated[int, Option(metavar="L", help="The length of the shift x.")] = 12,
    y_order: Annotated[int, Option(metavar="M", help="The length of the shift y.")] = 6,
    a: Annotated[str, Option("--a", metavar="POLYNOMIAL", help="In x and y.")] = "x^3+y+y^2",
    b: Annotated[str, Option("--b", metavar="POLYNOMIAL", help="In x and y.")] = "y^3+x+x^2",
    output: CodeFiles,
) -> None:
    """The check matrices [A | B] and [B^T | A^T] of a bivariate bicycle code."""
    _save(hl.generate.bivariate_bicycle(x_order, y_order, a, b), output)


def toric_code(
    *, size: Annotated[int, Option(metavar="N", help="Its distance.")] = 4, output: CodeFiles
) -> None:
    """The check matrices of a toric code."""
    _save(hl.generate.toric_code(size), output)


def _save(matrices: tuple[Any, Any], path: Path) -> None:
    from homloc_ip.gf2.user_matrices import parse_matrix
    from homloc_ip.io.matrices.write import write_code

    hx, hz = (parse_matrix(matrix, "checks") for matrix in matrices)
    print(f"A code on {hx.width} qubits:", *write_code(hx, hz, path))
