"""Small tables for a paper, as text, CSV, Markdown or LaTeX."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from homloc_ip.common.errors import InputError
from homloc_ip.common.output import check_output, write_text
from homloc_ip.experiments.rows import COLUMNS, FAILURES, Row, csv_line
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.results.comparison import ratio_to_best
from homloc_ip.results.printout import Table
from homloc_ip.results.report import plain

_FORMATS = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".txt": "text"}
_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    "[": "{[}", "]": "{]}", "*": "{*}", **{mark: "\\" + mark for mark in "&%$#_{}"},
}  # fmt: skip


@dataclass(frozen=True, repr=False)
class Summary:
    """A few figures for each group of runs. `rows` holds a dict for each group."""

    title: str
    columns: list[str]
    rows: list[dict[str, Any]]
    _source: Path | None = None

    def text(self, format: str = "text") -> str:
        """Return the table as "text", "csv", "markdown" or "latex". Names stay plain text."""
        match format:
            case "text":
                return self._table().text() + "\n"
            case "csv":
                lines = [self.columns, *([row[key] for key in self.columns] for row in self.rows)]
                return "".join(map(csv_line, lines))
            case "markdown":
                header, *body = [
                    "| " + " | ".join(cells) + " |" for cells in self._cells(_markdown)
                ]
                rule = "|" + "".join(" ---: |" if right else " --- |" for right in self._numeric)
                return "\n".join([header, rule, *body, ""])
            case "latex":
                header, *body = [" & ".join(cells) + r" \\" for cells in self._cells(_latex)]
                layout = "".join("r" if right else "l" for right in self._numeric)
                lines_inside = "\n".join([r"\hline", header, r"\hline", *body, r"\hline"])
                return f"\\begin{{tabular}}{{{layout}}}\n{lines_inside}\n\\end{{tabular}}\n"
        raise InputError(f"unknown format {format!r}; choose from {', '.join(_FORMATS.values())}")

    def write(self, path: str | PathLike[str]) -> None:
        """Save the table in the format of the extension: .csv, .md, .tex or .txt."""
        if (suffix := Path(path).suffix.lower()) not in _FORMATS:
            raise InputError(f"a summary's name must end in {', '.join(_FORMATS)}", file=path)
        check_output(path, [self._source])
        write_text(path, self.text(_FORMATS[suffix]))

    def to_dict(self) -> dict[str, Any]:
        """Return the table as a JSON document."""
        return {"format": "homloc-summarize", "version": 1, "rows": plain(self.rows)}

    @property
    def _numeric(self) -> list[bool]:
        return [not any(isinstance(row[key], str) for row in self.rows) for key in self.columns]

    def _cells(self, escaped: Callable[[str], str]) -> list[list[str]]:
        header = [key.replace("_", " ") for key in self.columns]
        body = [[_rounded(row[key]) for key in self.columns] for row in self.rows]
        return [list(map(escaped, cells)) for cells in (header, *body)]

    def _table(self) -> Table:
        header, *body = self._cells(str)
        return Table(self.title, header, body)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def _rounded(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else str(value)


def _markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in text)
    return re.sub(r"-(?=-)", "-{}", escaped)  # two hyphens would join into a dash


def _checked_keys(by: str | Iterable[str]) -> list[str]:
    keys = list(dict.fromkeys([by] if isinstance(by, str) else by))
    for key in keys:
        if key not in COLUMNS:
            raise InputError(f"there is no column {key!r} to group by: {', '.join(COLUMNS)}")
    return keys


def _grouped(rows: Iterable[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    order = sorted(groups, key=lambda values: [(value is not None, value) for value in values])
    return [(dict(zip(keys, values, strict=True)), groups[values]) for values in order]


def _known(rows: Iterable[Row], column: str) -> list[float]:
    return [row[column] for row in rows if row[column] is not None]


def _median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def run_summary(rows: Sequence[Row], by: str | Iterable[str] | None) -> Summary:
    if by is None:
        telling = [key for key in ("task", "family") if len({row[key] for row in rows}) > 1]
        by = [*telling, "objective", "method", "solver"]
    keys = _checked_keys(by)
    lines = [labels | _run_figures(group) for labels, group in _grouped(rows, keys)]
    return Summary(f"{len(rows)} runs", [*keys, *_run_figures([])], lines)


def _run_figures(rows: Sequence[Row]) -> Row:
    def count(*statuses: str) -> int:
        return sum(row["status"] in statuses for row in rows)

    seconds = _known(rows, "seconds")
    return {
        "runs": len(rows),
        "proved": count("optimal", "infeasible"),
        "unproved": count("feasible", "unknown"),
        "failed": count(*FAILURES),
        "inapplicable": count("inapplicable"),
        "median_seconds": _median(seconds),
        "max_seconds": max(seconds, default=None),
        "max_gap": max(_known(rows, "gap"), default=None),
        "max_memory": max(_known(rows, "peak_memory"), default=None),
    }


def ratio_rows(rows: Sequence[Row]) -> list[Row]:
    """Measure each instance's best cycle for each objective, and its z_r, against each optimum.

    Each entry is a run's row, with `cycle`, `measure`, `ratio` and `is_proved` added.
    """
    solved = (row for row in rows if row["task"] == "localize" and row["value"] is not None)
    found = []
    for _, runs in _grouped(solved, ["instance", "file", "options"]):
        best: dict[str, Row] = {}
        for row in sorted(runs, key=lambda r: (r["status"] != "optimal", r["value"], r["run"])):
            best.setdefault("baseline" if row["method"] == "baseline" else row["objective"], row)
        for measure in OBJECTIVES:
            least = best.get(measure)
            if least is None or not 0 < least["value"] < math.inf:
                continue
            for cycle, row in best.items():
                ratio = ratio_to_best(row[measure], least["value"])
                own_proof = row["status"] == "optimal" or (cycle == "baseline" and _in_time(row))
                if cycle != measure and ratio is not None:
                    added = {"cycle": cycle, "measure": measure, "ratio": ratio}
                    is_proved = own_proof and least["status"] == "optimal"
                    found.append({**row, **added, "is_proved": is_proved})
    return found


def _in_time(row: Row) -> bool:
    """A baseline that its limit cut short need not have the least radius."""
    return row["time_limit"] is None or (row["seconds"] or 0.0) < row["time_limit"]


def ratio_summary(rows: Sequence[Row], by: str | Iterable[str]) -> Summary:
    keys = [*_checked_keys(by), "cycle", "measure"]
    lines = [labels | _ratio_figures(group) for labels, group in _grouped(ratio_rows(rows), keys)]
    return Summary("Each cycle's measure over the least one", [*keys, *_ratio_figures([])], lines)


def _ratio_figures(rows: Sequence[Row]) -> Row:
    ratios = _known(rows, "ratio")
    return {
        "instances": len(rows),
        "unproved": sum(not row["is_proved"] for row in rows),
        "ties": ratios.count(1.0),
        "median_ratio": _median(ratios),
        "mean_ratio": math.fsum(ratios) / len(ratios) if ratios else None,
        "max_ratio": max(ratios, default=None),
    }
