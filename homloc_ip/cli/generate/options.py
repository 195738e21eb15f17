"""The options that reductions and shapes share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

import homloc_ip as hl
from homloc_ip.cli.options import Output
from homloc_ip.common.errors import InputError

Seed = Annotated[int, Option(metavar="N", help="Fixes all that is random.")]
Dimension = Annotated[int, Option(metavar="D", help="The dimension of the shape.")]


@dataclass(frozen=True)
class Saving:
    """Where an instance goes."""

    output: Annotated[
        Path | None, Option("-o", "--output", metavar="INSTANCE", help="The file to write.")
    ] = None
    as_json: Annotated[bool, Option("--json", help="Print the instance itself.")] = False

    def __post_init__(self) -> None:
        if self.output is None and not self.as_json:
            raise InputError("name a file with -o, or print the instance with --json")
        self.check()

    def check(self, *inputs: Path | None) -> None:
        Output(self.output).check(*inputs, drawable=False)

    def deliver(self, complex: "hl.Complex") -> None:
        from homloc_ip.io.json.documents import document_text
        from homloc_ip.io.json.instance import instance_document

        if self.output is not None:
            hl.write(complex, self.output)
        print(document_text(instance_document(complex)).rstrip() if self.as_json else complex)
