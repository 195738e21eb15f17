"""The table of a sweep, as users hold it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.output import check_output
from homloc_ip.common.validation import check_choice
from homloc_ip.experiments.rows import FAILURES, FORMAT, VERSION
from homloc_ip.experiments.summary import Summary, ratio_rows, ratio_summary, run_summary
from homloc_ip.experiments.table_reading import read_rows
from homloc_ip.results.printout import Table
from homloc_ip.results.report import plain
from homloc_ip.viz import sweep_plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAILURES_SHOWN = 5


@dataclass(frozen=True, repr=False)
class SweepTable:
    """The runs of a sweep. `pandas.DataFrame(table.rows)` takes them as they are.

    Attributes:
        path: The table's file. The paths in the rows start from its folder.
        rows: A dict for each run, in the order in which they finished.
    """

    path: Path
    rows: list[dict[str, Any]]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def summary(self, by: str | Iterable[str] | None = None) -> Summary:
        """Count the proved, unproved and failed runs, and give their times.

        `by` names the columns to group by: objective, method and solver by default, and the task
        and family if there are several.
        """
        return replace(run_summary(self.rows, by), _source=self.path)

    def ratios(self, by: str | Iterable[str] = ()) -> Summary:
        """Measure each objective's best cycle, and the baseline, against each other optimum.

        The cycle is whichever optimum the method found; `compare` is the one to break ties. A
        ratio to an optimum that is zero, negative or infinite is left out.
        """
        return replace(ratio_summary(self.rows, by), _source=self.path)

    def plot(self, kind: str = "solved", path: str | PathLike[str] | None = None) -> Figure:
        """Return a Matplotlib figure, and save it if `path` names a .png, .svg or .pdf.

        Args:
            kind: "solved" (instances proved against time), "growth" (time against size) or
                "ratios" (the spread of the ratios between objectives).
        """
        check_choice("plot", kind, ("solved", "growth", "ratios"))
        optional_import("matplotlib", "viz")
        from homloc_ip.viz.figure import save_figure

        if path is not None:
            if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
                raise InputError("a plot's name must end in .png, .svg or .pdf", file=path)
            check_output(Path(path), [self.path])
        if kind == "ratios":
            figure = sweep_plots.ratio_plot(ratio_rows(self.rows))
        else:
            draw = sweep_plots.solved_plot if kind == "solved" else sweep_plots.growth_plot
            figure = draw(self.rows)
        if path is not None:
            save_figure(figure, Path(path))
        return figure

    def to_dict(self) -> dict[str, Any]:
        """Return the whole table as one JSON document."""
        return {"format": FORMAT, "version": VERSION, "rows": plain(self.rows)}

    def _table(self) -> Table:
        failed = [row for row in self.rows if row["status"] in FAILURES]
        notes = [
            f"{row['status']}: {row['instance']}, {row['objective']}, {row['method']}: "
            f"{row['message']}"
            for row in failed[:_FAILURES_SHOWN]
        ]
        notes += [f"... and {len(failed) - len(notes)} more failed"] * (len(failed) > len(notes))
        return (
            self.summary()._table()._replace(title=f"{len(self)} runs in {self.path}", notes=notes)
        )

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def read_sweep(path: str | PathLike[str]) -> SweepTable:
    """Read the table that `sweep` wrote, also while it is still running."""
    return SweepTable(Path(path), read_rows(Path(path)))
