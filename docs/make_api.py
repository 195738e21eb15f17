"""Writes `api.md` beside this file, from the docstrings of the public names."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import homloc_ip as hl

_INTRODUCTION = """\
# API reference

Made from the docstrings by `make api`. This page is the whole public interface: a module, method or
attribute that it does not mention is private, even without an underscore. Results and the other
classes that are shown without arguments are made by the package, not by its users.
"""
_CONSTRUCTED = {"ChainComplex", "Complex", "Formula", "PointSubsets", "Model"}
# These classes also serve the package's own methods, which need more of them than users do.
_OFFERED = {
    "Problem": "cell_count boundary fillings start free_cycles generators is_graph "
    "has_negative_cost has_side_constraints vertices_of measure is_in_class meets_constraints",
    "Run": "offer prove prove_optimal prove_infeasible gap status should_stop seconds_left",
    "Settings": "thread_count",
    "Z2Matrix": "row T sum_of to_scipy",
    "Metric": "distances",
}


def _signature(function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters))


def _markdown(thing: Any) -> str:
    """Turn sections into lists and doctests into blocks."""
    parts = []
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        if paragraph.startswith(">>>"):
            paragraph = f"```text\n{paragraph}\n```"
        elif re.match(r"\w+:\n", paragraph):
            paragraph = re.sub(r"\n {8,}", " ", paragraph).replace("\n", "\n\n", 1)
            paragraph = re.sub(r"^ {4}([\w*]+(?:, \w+)*): ", r"- `\1`: ", paragraph, flags=re.M)
            paragraph = re.sub(r"^ {4}", "", paragraph, flags=re.M)
        parts.append(paragraph)
    return "\n\n".join(parts)


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """Yield the public methods and properties of a class."""
    offered = _OFFERED.get(kind.__name__)
    for name in offered.split() if offered else dir(kind):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property | cached_property):
            yield name, member
        elif name[0] != "_" and getattr(getattr(kind, name), "__module__", "").startswith("homloc"):
            yield name, getattr(kind, name)


def heading(name: str, thing: Any) -> str:
    is_called = inspect.isroutine(thing) and not isinstance(thing, cached_property)
    return name + _signature(thing) if is_called or name in _CONSTRUCTED else name


def fields(kind: type) -> list[str]:
    if kind.__name__ in _OFFERED or kind.__name__ in _CONSTRUCTED:
        return []
    names = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in getattr(kind, "_fields", names) if name[0] != "_"]


def _section(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if heading(name, thing) != name:
        yield f"`{heading(name, thing)}`"
    yield _markdown(thing)
    if inspect.isclass(thing):
        if fields(thing):
            yield "Fields: " + ", ".join(f"`{field}`" for field in fields(thing)) + "."
        for member_name, member in members(thing):
            if member_name[0] != "_":
                yield f"#### `{name}.{heading(member_name, member)}`"
                yield _markdown(member)


def public_names() -> dict[str, Any]:
    named = {name: getattr(hl, name) for name in set(hl.__all__) - {"__version__", "generate"}}
    return named | {f"generate.{name}": getattr(hl.generate, name) for name in hl.generate.__all__}


def _link(name: str) -> str:
    """`Basis` comes after `basis`, and a repeated heading's anchor ends in "-1"."""
    is_repeat = name != name.lower() and name.lower() in public_names()
    return f"[{name}](#{name.lower().replace('.', '')}{'-1' * is_repeat})"


def reference() -> str:
    public, parts = public_names(), [_INTRODUCTION]
    for title, belongs in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        names = sorted(name for name, thing in public.items() if belongs(thing))
        parts += [f"## {title}", " · ".join(map(_link, names))]
        for name in names:
            parts += _section(name, public[name])
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(reference(), encoding="utf-8")
