"""The work of one run, inside a worker: get the instance, solve it and fill in the row."""

import math
import os
import platform
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from homloc_ip._version import __version__
from homloc_ip.api.bars import bars
from homloc_ip.api.basis import basis
from homloc_ip.api.localize import localize
from homloc_ip.common.errors import HomlocError, HomlocWarning
from homloc_ip.experiments.instances import parse_family
from homloc_ip.experiments.job import Job, Outcome, failure
from homloc_ip.generators.families import FAMILIES
from homloc_ip.io.chains import read_cycle
from homloc_ip.io.json.documents import document_text
from homloc_ip.io.json.instance import instance_document
from homloc_ip.io.read import read
from homloc_ip.io.tables.clouds import read_cloud
from homloc_ip.persistence.cloud import Cloud
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.problem.run import relative_gap
from homloc_ip.results.report import Report
from homloc_ip.topology.base_complex import any_chains_of
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.complex import Complex

_LIBRARIES = ("numpy", "scipy", "numba", "ortools", "pulp", "gudhi")
_LONGEST_MESSAGE = 500

_Solve = Callable[[], tuple[Report, dict[str, Any]]]


class Attempt:
    """Every run gets a fresh complex, so that none is spared work by the one before."""

    def __init__(self, job: Job, folder: Path) -> None:
        self._job = job
        self._folder = folder

    def run(self, on_solving: Callable[[Outcome], None]) -> Outcome:
        """Return the outcome, whatever goes wrong. `on_solving` is told of the instance."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HomlocWarning)
            try:
                solve, news = self._cloud_task() if self._job.task == "bars" else self._task()
                on_solving(news)
                result, cells = solve()
                outcome = Outcome(cells, document_text(result.to_dict()))
            except MemoryError:
                outcome = failure("memory", "the machine ran out of memory")
            except HomlocError as error:
                refused = f"the method {self._job.method} does not apply" in str(error)
                outcome = failure("inapplicable" if refused else "error", str(error))
            except Exception as error:  # a user's method may raise anything
                outcome = failure("error", f"{type(error).__name__}: {error}")
        notes = [str(item.message) for item in caught if item.category is HomlocWarning]
        message = outcome.cells.get("message") or "; ".join(dict.fromkeys(notes))
        for role in self._job.uploads:
            message = message.replace(f"{self._folder / role}{os.sep}", "")
        outcome.cells["message"] = message[:_LONGEST_MESSAGE]
        return outcome

    def _file(self, role: str) -> Path | None:
        """Readers go by a file's name, so an upload keeps its own."""
        upload = self._job.uploads.get(role)
        if upload is None:
            return None
        path = self._folder / role / Path(upload.name).name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(upload.content)
        return path

    def _options(self, *names: str) -> dict[str, Any]:
        return {name: self._job.options[name] for name in names if name in self._job.options}

    def _keywords(self) -> dict[str, Any]:
        names = ("objective", "method", "solver", "time_limit", "threads")
        own = {name: getattr(self._job, name) for name in names}
        return own | self._options("dim", "gap", "presolve", "warm_start")

    def _complex(self) -> tuple[Complex, str | None]:
        """Return the complex, and its instance file if that is wanted."""
        job = self._job
        measures: dict[str, Any] = {
            role: self._file(role) or job.options.get(role) for role in ("lengths", "weights")
        }
        if (file := self._file("input")) is not None:
            return read(file, **measures, **self._options("weld")), None
        assert job.family is not None and job.size is not None and job.seed is not None
        name, parameters = parse_family(job.family)
        complex = FAMILIES[name](job.size, job.seed, **parameters)
        text = document_text(instance_document(complex)) if job.wants_instance else None
        return complex.with_measures(**measures), text

    def _task(self) -> tuple[_Solve, Outcome]:
        complex, text = self._complex()
        chains = any_chains_of(complex)
        counts = [chains.count(dim) for dim in range(complex.dimension + 1)]
        news = Outcome({"vertices": counts[0], "simplices": sum(counts)}, instance=text)
        solve = self._basis if self._job.task == "basis" else self._localize
        return lambda: solve(complex), news

    def _localize(self, complex: Complex | ChainComplex) -> tuple[Report, dict[str, Any]]:
        question, own = self._options("classes"), any_chains_of(complex).cycle
        if (file := self._file("cycle")) is not None:
            question["cycle"] = read_cycle(file, complex)
        elif not question and (own is None or self._job.options.get("dim") not in (None, own[0])):
            question["classes"] = [0]
        result = localize(complex, **question, **self._keywords())
        cells = _cells(result, result.value, result.bound, result.method, result.solver)
        cells["cycles"] = int(result.cycle is not None)
        for name in OBJECTIVES * (result.cycle is not None):
            with suppress(HomlocError):  # lengths that no triangle can have leave no volume
                cells[name] = getattr(complex, name)(result.cycle)
        cells["infinite"] = cells.get("diameter") == math.inf
        return result, cells

    def _basis(self, complex: Complex | ChainComplex) -> tuple[Report, dict[str, Any]]:
        result = basis(complex, **self._keywords())
        cells = _cells(result, result.total, result.bound, result.method, result.solver)
        for name in OBJECTIVES:
            with suppress(HomlocError):
                cells[name] = math.fsum(getattr(complex, name)(item.cycle) for item in result)
        infinite = math.inf in (result.total, cells.get("diameter"))
        return result, cells | {"cycles": len(result), "infinite": infinite}

    def _cloud_task(self) -> tuple[_Solve, Outcome]:
        file, options = self._file("input"), self._job.options
        assert file is not None
        cloud = read_cloud(file, kind=options.get("input"), columns=options.get("columns"))
        return lambda: self._bars(cloud), Outcome({"vertices": len(cloud)})

    def _bars(self, cloud: Cloud) -> tuple[Report, dict[str, Any]]:
        asked = self._options(
            "filtration", "top", "min_length", "threshold", "metric", "lengths", "weights"
        )
        if "min_length" not in asked:
            asked.setdefault("top", 1)
        result = bars(cloud, **(asked | self._keywords()))
        solved = [bar for bar in result if bar.cycle is not None]
        total = bound = None
        if result.status != "unknown":
            total = math.fsum(bar.value or 0.0 for bar in solved)
            bound = math.fsum(bar.bound or 0.0 for bar in solved)
        methods = ", ".join(sorted({bar.method for bar in solved if bar.method}))
        solvers = ", ".join(sorted({bar.solver for bar in solved if bar.solver}))
        cells = _cells(result, total, bound, methods, solvers)
        cells |= {result.objective: total, "cycles": len(solved), "infinite": total == math.inf}
        if len(result):
            cells |= {"birth": result[0].birth, "death": result[0].death}
        return result, cells


def _cells(
    result: Any, value: float | None, bound: float | None, method: str, solver: str | None
) -> dict[str, Any]:
    gap = math.inf if value is None or bound is None else relative_gap(value, bound)
    return {
        "status": result.status,
        "seconds": round(result.seconds, 6),
        "dimension": result.dimension,
        "value": value,
        "bound": bound,
        "gap": gap if math.isfinite(gap) else None,
        "method_used": method,
        "solver_used": solver,
    }


@cache
def versions() -> dict[str, str]:
    libraries = [f"python={platform.python_version()}"]
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries.append(f"{name}={metadata.version(name)}")
    return {"homloc_version": __version__, "versions": " ".join(libraries)}
