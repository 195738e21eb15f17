"""The runs of a plan, and which of them a table still lacks."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from homloc_ip.algorithms.methods import find_method
from homloc_ip.common.errors import InputError
from homloc_ip.experiments.instances import Instance, list_instances
from homloc_ip.experiments.job import Job, Upload
from homloc_ip.experiments.plan import MAX_RUNS, Plan
from homloc_ip.experiments.rows import FAILURES, Row, full_row
from homloc_ip.experiments.table_writing import results_folder
from homloc_ip.results.report import plain

# A run of the same name that differs in one of these is not the run that the plan asks for.
_MUST_AGREE = ("input_hash", "options", "time_limit", "memory_limit", "threads")
_SENT_TO_WORKERS = (
    *("task", "objective", "method", "solver", "family", "size", "seed"),
    *("time_limit", "memory_limit", "threads"),
)


class Entry(NamedTuple):
    """A run to do, with the cells of its row that are known beforehand."""

    instance: Instance
    row: Row


def _digest(content: bytes) -> str:
    """The leading letter stops a spreadsheet from reading it as a number."""
    return "x" + hashlib.sha256(content).hexdigest()[:15]


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", file=path) from None


def _ways_to_solve(plan: Plan) -> list[tuple[str, str | None]]:
    """A method that takes no solver runs once, however many are named."""
    ways: list[tuple[str, str | None]] = []
    for name in plan.methods or ["program" if plan.solvers else "auto"]:
        solvers = plan.solvers if find_method(name).takes_solver else []
        ways += [(name, solver) for solver in solvers] or [(name, None)]
    if plan.solvers and all(solver is None for _, solver in ways):
        raise InputError("none of these methods uses a solver, so none can be named")
    return list(dict.fromkeys(ways))


class RunMatrix:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._table = Path(plan.output)
        self._side_uploads = {
            role: Upload(path.name, _content(path)) for role, path in plan.side_files.items()
        }
        instances, ways = list_instances(plan), _ways_to_solve(plan)
        objectives = list(dict.fromkeys(plan.objectives or ["volume"]))
        if len(instances) * len(objectives) * len(ways) > MAX_RUNS:
            raise InputError(f"a sweep may have at most {MAX_RUNS:,} runs")
        self.inputs = [i.path for i in instances if i.path] + list(plan.side_files.values())
        self.entries = []
        for instance in instances:
            shared = self._cells(instance)
            source = instance.name if instance.path is None else [shared["file"]]
            for objective, (method, solver) in product(objectives, ways):
                asked = {"objective": objective, "method": method, "solver": solver}
                # Resuming goes by this name, so no later release may derive it otherwise.
                name = _digest(json.dumps([source, plan.task, asked]).encode())
                self.entries.append(Entry(instance, full_row({"run": name, **shared, **asked})))

    def _cells(self, instance: Instance) -> Row:
        plan = self._plan
        files = {
            role: f"{up.name} {_digest(up.content)}" for role, up in self._side_uploads.items()
        }
        options = json.dumps(plain(plan.options | files), sort_keys=True)
        return {
            "instance": instance.name,
            "family": instance.family,
            "size": instance.size,
            "seed": instance.seed,
            "task": plan.task,
            "file": self._file_from_table(instance),
            "input_hash": instance.path and _digest(_content(instance.path)),
            "time_limit": plain(plan.time_limit),
            "memory_limit": plain(plan.memory_limit),
            "threads": plan.threads,
            "options": options if plan.options else None,
        }

    def _file_from_table(self, instance: Instance) -> str:
        """Paths start from the table's folder, so the sweep resumes from any working folder."""
        if instance.path is None:
            return self.saved_instance(instance).relative_to(self._table.parent).as_posix()
        try:
            path = os.path.relpath(instance.path.resolve(), self._table.resolve().parent)
        except ValueError:  # on another drive
            path = str(instance.path.resolve())
        return Path(path).as_posix()

    def saved_instance(self, instance: Instance) -> Path:
        return results_folder(self._table) / (re.sub(r"[^\w.-]", "_", instance.name) + ".json")

    def rows_to_keep(self, rows: Sequence[Row]) -> list[Row]:
        """Drop the rows that are to be redone. Those of runs outside the plan stay."""
        planned = {entry.row["run"]: entry.row for entry in self.entries}
        kept = []
        for row in rows:
            wanted = planned.get(row["run"])
            if wanted is None or not self._is_stale(row, wanted):
                kept.append(row)
        return kept

    def _is_stale(self, row: Row, wanted: Row) -> bool:
        if "failed" in self._plan.redo and row["status"] in FAILURES:
            return True
        changed = next((key for key in _MUST_AGREE if row[key] != wanted[key]), None)
        if changed is None or "changed" in self._plan.redo:
            return changed is not None
        change = f"{changed} {row[changed] or 'unset'}, and now it is {wanted[changed] or 'unset'}"
        if changed == "input_hash":
            change = "a file that has since changed"
        raise InputError(
            f"{row['instance']} was run with {change}. Write to another table, or replace such "
            "rows with --redo changed",
            file=self._table,
        )

    def jobs(self, entries: Sequence[Entry]) -> Iterator[tuple[Entry, Job]]:
        """Files are read only as their turn comes."""
        plan, previous = self._plan, None
        for entry in entries:
            instance, row = entry
            uploads = dict(self._side_uploads)
            if instance.path is not None:
                uploads["input"] = Upload(instance.path.name, _content(instance.path))
                if _digest(uploads["input"].content) != row["input_hash"]:
                    raise InputError("it changed while the sweep was running", file=instance.path)
            # The run that was asked first may have died before it could send the instance.
            wants_instance = instance.path is None and (
                instance != previous or not self.saved_instance(instance).exists()
            )
            job = Job(
                **{key: row[key] for key in _SENT_TO_WORKERS},
                grace=plan.grace,
                options=plan.options,
                uploads=uploads,
                wants_instance=wants_instance,
            )
            previous = instance
            yield entry, job
