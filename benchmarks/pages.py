"""Putting a study's tables into its page of the manual."""

import re
from collections.abc import Sequence
from pathlib import Path

from homloc_ip.common.output import write_text

_TABLE = re.compile(r"(?<=<!-- table -->\n)(?:\|.*\n)*(?=<!-- end of table -->)")


def markdown_table(lines: Sequence[Sequence[str]], labels: int) -> str:
    """The first line is the header. The columns after the first `labels` are aligned right."""
    header, *body = lines
    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    return "".join("| " + " | ".join(cells) + " |\n" for cells in (header, rule, *body))


def fill_tables(page: Path, tables: Sequence[str]) -> None:
    """Replace the marked tables of a page, in their order."""
    first, *texts = _TABLE.split(page.read_text(encoding="utf-8"))
    filled = (table + text for table, text in zip(tables, texts, strict=True))
    write_text(page, first + "".join(filled))
