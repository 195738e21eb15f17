"""The cycles of any result, in the one form that pictures and geometry files take."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from homloc_ip.common.errors import InputError
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.results.bars import Bars, Offsets
from homloc_ip.results.basis import Basis
from homloc_ip.results.best_cycles import BestCycles
from homloc_ip.results.comparison import Comparison
from homloc_ip.results.cycle_result import CycleResult
from homloc_ip.results.filling import Filling
from homloc_ip.results.localization import Localization
from homloc_ip.results.printout import objective_name
from homloc_ip.results.systole import Systole
from homloc_ip.topology.simplex_lists import Chain

_MOST_LEVELS = 6


@dataclass(frozen=True)
class NamedCycle:
    """`measures` holds the cycle's values, and `objective` names the one that it minimizes.

    `volume_name` is what people call its volume, such as "length". In a fractional solution,
    `share` is the value that its cells have at most. The filling of a bar is listed as a cycle too,
    after all bars, and `fills` is the number of its bar.
    """

    name: str
    dimension: int
    cycle: Chain
    objective: str
    measures: dict[str, float | None]
    volume_name: str
    unproved: bool = False
    centre: int | None = None
    far_pair: list[int] | None = None
    bar: tuple[float, float] | None = None
    share: float | None = None
    kind: str | None = None
    offsets: Offsets | None = None
    winds: bool = False
    fills: int | None = None
    coefficients: list[int] | None = None


def cycles_of(result: Any) -> list[NamedCycle]:
    """List a result's cycles in its own order. Where none was found, the cycle is empty."""
    if isinstance(result, Localization) and result.fractional is not None:
        return _by_value(result)
    if isinstance(result, CycleResult):
        proved = result.status == "optimal"
        name = "optimum" if proved else result.status if result._answer is None else "best found"
        return [replace(_localized(result), name=name, unproved=False)]
    if isinstance(result, Basis):
        return [
            _named(_class_name(item.classes, index), item, result, kind=item.kind)
            for index, item in enumerate(result)
        ]
    if isinstance(result, Bars):
        return [
            _named(
                f"bar {index}",
                bar,
                result,
                bar=(bar.birth, bar.death),
                offsets=bar.offsets,
                winds=bar.winds,
            )
            for index, bar in enumerate(result)
        ] + _fillings(result)
    if isinstance(result, Comparison):
        return [
            NamedCycle(
                name="baseline" if row.name == "baseline" else f"least {result._name(row.name)}",
                dimension=result.dimension,
                cycle=row.cycle or [],
                objective="radius" if row.name == "baseline" else row.name,
                measures={name: getattr(row, name) for name in OBJECTIVES},
                volume_name=result._name("volume"),
                unproved=row.status != "optimal" and row.name != "baseline",
                centre=row.centre,
                far_pair=row.far_pair,
            )
            for row in result
        ]
    return [
        replace(_localized(item), name=f"cycle {rank}")
        for rank, item in enumerate(_localizations(result), 1)
    ]


def _fillings(result: Bars) -> list[NamedCycle]:
    return [
        NamedCycle(
            name=f"filling {index}",
            dimension=result.dimension + 1,
            cycle=bar.filling.chain,
            objective="volume",
            measures={"volume": bar.filling.value},
            volume_name=objective_name("volume", result.dimension + 1, result.options),
            unproved=bar.filling.status != "optimal",
            bar=(bar.birth, bar.death),
            offsets=bar.filling.offsets,
            fills=index,
        )
        for index, bar in enumerate(result)
        if bar.filling and bar.filling.chain
    ]


def _class_name(classes: list[int] | None, index: int) -> str:
    return f"cycle {index}" if classes is None else f"class {'+'.join(map(str, classes))}"


def _by_value(result: Localization) -> list[NamedCycle]:
    """Group a fractional solution's cells: by value if there are few values, or else in bands."""
    fractional = [(cell, float(f"{value:.3g}")) for cell, value in result.fractional or ()]
    levels = sorted({value for _, value in fractional})
    names = [f"x = {level:g}" for level in levels]
    if len(levels) > _MOST_LEVELS:
        levels = [levels[-1] * step / _MOST_LEVELS for step in range(1, _MOST_LEVELS)] + levels[-1:]
        names = [f"x ≤ {level:.3g}" for level in levels]
    groups: list[Chain] = [[] for _ in levels]
    for cell, value in fractional:
        groups[bisect_left(levels, value)].append(cell)
    blank = replace(
        _localized(result), objective="volume", measures={"volume": None}, unproved=False
    )
    return [
        replace(blank, name=name, cycle=cells, share=level)
        for name, cells, level in zip(names, groups, levels, strict=True)
        if cells
    ] or [replace(blank, name="x = 0 everywhere")]


def input_cycle_of(result: Any) -> Chain:
    """Return the cycle that named the class, or an empty one if the result has no single input."""
    if isinstance(result, Localization | Comparison):
        return result.input_cycle
    if isinstance(result, Filling):
        return result.cycle or []
    if isinstance(result, Systole | Basis | Bars):
        return []
    inputs = [item.input_cycle for item in _localizations(result)]
    return inputs[0] if inputs and all(cycle == inputs[0] for cycle in inputs) else []


def _localizations(result: Any) -> list[Localization]:
    if isinstance(result, Sequence | BestCycles) and all(
        isinstance(item, Localization) for item in result
    ):
        return list(result)
    raise InputError(
        "expected the result of localize, systole, fill, basis, bars, compare or best-cycles, or a "
        f"list of localizations, not {type(result).__name__}"
    )


def _localized(result: CycleResult) -> NamedCycle:
    named = _named("", result, result)
    if isinstance(result, Systole) and result.walk is not None:
        # Its stem is drawn too, and counts twice: the value is no cycle's volume.
        walk = result._route() or []
        return replace(named, cycle=walk, objective="walk", measures={"walk": result.value})
    if isinstance(result, Filling):
        return replace(named, cycle=result.chain or [])
    if isinstance(result, Localization):
        named = replace(named, coefficients=result.coefficients)
    return replace(named, centre=result.centre, far_pair=result.far_pair)


def _named(name: str, item: Any, result: CycleResult | Basis | Bars, **more: Any) -> NamedCycle:
    return NamedCycle(
        name=name,
        dimension=result.dimension,
        cycle=item.cycle or [],
        objective=result.objective,
        measures={result.objective: item.value},
        volume_name=objective_name("volume", result.dimension, result.options),
        unproved=item.status != "optimal",
        **more,
    )
