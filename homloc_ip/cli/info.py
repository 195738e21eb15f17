"""`homloc info`."""

import homloc_ip as hl
from homloc_ip.cli.options import ComplexFile, Output, Reading
from homloc_ip.cli.terminal import showing_progress


def info(file: ComplexFile, *, reading: Reading, out: Output) -> None:
    """Show sizes, components and Betti numbers, and what was merged or split."""
    out.check(file, *reading.files, drawable=False)
    with showing_progress():
        result = hl.info(reading.read(file))
    out.deliver(result)
