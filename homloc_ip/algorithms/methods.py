"""The methods by name.

A method is a module with `solve(problem, run)`, which offers cycles and proves bounds until
`run.should_stop`, and `refusal(problem)`, which returns why it does not apply, or None. One that
does not refuse a problem honours all of it: allowed cells, a partial Φ and side constraints.
"""

import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from homloc_ip.common.errors import InputError
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run


class _Entry(NamedTuple):
    module: str
    presolved: bool = False
    takes_solver: bool = False


_METHODS = {
    "auto": _Entry("auto", takes_solver=True),  # it presolves when that pays
    "baseline": _Entry("geometric.baseline"),
    "textbook": _Entry("programs.textbook", takes_solver=True),
    "program": _Entry("programs.program", presolved=True, takes_solver=True),
    "flow": _Entry("programs.flow", presolved=True, takes_solver=True),
    "cuts": _Entry("cuts.cocycle_cuts", presolved=True, takes_solver=True),
    "cover": _Entry("loops.homology_cover"),
    "min-cut": _Entry("cuts.min_cut"),
    "balls": _Entry("geometric.min_radius"),
    "pruning": _Entry("geometric.min_diameter"),
    "local-search": _Entry("heuristics.local_search"),
}


class Method(NamedTuple):
    name: str
    solve: Callable[[Problem, Run], Any]
    refusal: Callable[[Problem], str | None]
    presolved: bool
    takes_solver: bool


def find_method(method: str | Callable[..., Any]) -> Method:
    """Look up one of our methods, or a user's: a callable or "module:function"."""
    if callable(method):
        return _users_method(getattr(method, "__name__", type(method).__name__), method)
    if isinstance(method, str) and ":" in method:
        return _users_method(method, _imported(method))
    if not isinstance(method, str) or method not in _METHODS:
        raise InputError(
            f"unknown method {method!r}; choose from {', '.join(_METHODS)}, or module:function"
        )
    entry = _METHODS[method]
    module = importlib.import_module(f"homloc_ip.algorithms.{entry.module}")
    return Method(method, module.solve, module.refusal, entry.presolved, entry.takes_solver)


def applicable_methods(problem: Problem) -> list[str]:
    return [name for name in _METHODS if find_method(name).refusal(problem) is None]


def _users_method(name: str, function: Callable[..., Any]) -> Method:
    return Method(name, function, getattr(function, "refusal", lambda _: None), True, True)


@contextmanager
def _working_folder_on_path() -> Iterator[None]:
    """An installed command, unlike `python`, does not look for modules where it is run."""
    folder = str(Path.cwd())
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


def _imported(reference: str) -> Callable[..., Any]:
    module_name, _, name = reference.rpartition(":")
    try:
        with _working_folder_on_path():
            function = getattr(importlib.import_module(module_name), name)
    except Exception as error:  # the module is the user's, and may raise anything
        cause = f"cannot load the method {reference!r}: {type(error).__name__}: {error}"
        raise InputError(cause) from error
    if not callable(function):
        raise InputError(f"the method {reference!r} is not a function")
    return function
