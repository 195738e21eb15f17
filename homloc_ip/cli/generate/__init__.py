"""`homloc generate`: one subcommand for each function of `homloc_ip.generate`."""

from typer import Typer

from homloc_ip.cli.generate import codes, reductions, shapes
from homloc_ip.common.options import with_options

app = Typer(
    help="Make a hard instance, a shape, a code or a figure of the paper.", no_args_is_help=True
)

for _command in (
    *(reductions.max2sat, reductions.maxcut, reductions.mccp, reductions.library),
    *(shapes.annulus, shapes.disk, shapes.torus, shapes.klein_bottle),
    *(shapes.projective_plane, shapes.projective_space),
    *(shapes.surface, shapes.sphere, shapes.random_complex),
    *(shapes.three_holes, shapes.wiggle, shapes.flip),
    *(codes.bivariate_bicycle, codes.toric_code),
):
    app.command()(with_options(_command))
