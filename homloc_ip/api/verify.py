"""Checking a result against its input, with no solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from homloc_ip.algorithms.basis.class_numbering import classes_of_cycles, cycle_of_classes
from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.problem.problem import OBJECTIVES, Problem
from homloc_ip.problem.side_constraints import SideConstraints
from homloc_ip.results.bars import Bars
from homloc_ip.results.basis import Basis
from homloc_ip.results.best_cycles import BestCycles
from homloc_ip.results.comparison import ComparedCycle, Comparison, ratio_to_best
from homloc_ip.results.localization import Localization
from homloc_ip.results.model_record import check_record
from homloc_ip.results.verification import Check, Verification
from homloc_ip.topology.complex import chains_of
from homloc_ip.topology.naming import find_cells
from homloc_ip.verification.audit import Audit, check_status, check_sum, recorded

Checkable = Localization | Basis | Comparison | BestCycles | Bars
CHECKABLE_COMMANDS = "localize, basis, compare, best-cycles or bars"

_BOUND = "the bound, and hence that no better cycle exists"


def verify(subject: Any, result: Checkable) -> Verification:
    """Check a result's cycles, their classes and their values. The bound is not checked.

    Args:
        subject: The complex; for bars, the data that `bars` was given.
        result: A result of `localize`, `basis`, `compare`, `best_cycles` or `bars`. The lengths
            and weights that it records apply over those of the complex.

    >>> import homloc_ip as hl
    >>> K = hl.Complex([[0, 1, 2], [2, 3], [0, 3]])
    >>> hl.verify(K, hl.localize(K, classes=[0])).ok
    True
    """
    if not isinstance(result, Checkable):
        raise InputError(f"expected a result of {CHECKABLE_COMMANDS}, not {type(result).__name__}")
    derived = Check("derived fields, such as the gap, agree", next(iter(result._misstated), None))
    return Verification(checks=[*_checks(subject, result), derived], unchecked=[_BOUND])


def _checks(subject: Any, result: Checkable) -> list[Check]:
    if isinstance(result, Bars):
        from homloc_ip.verification.bars import check_bars

        return [Check(*check) for check in check_bars(subject, result)]
    if isinstance(result, BestCycles):
        return _check_list(subject, result)
    audit = Audit(chains_of(subject), result.dimension)
    if "lengths" in result.options or "weights" in result.options:
        with audit.checking("the lengths and weights that the result records fit the complex"):
            audit.chains = audit.chains.with_recorded(result.options)
        if audit.failed:
            return audit.checks
    if isinstance(result, Localization):
        _check_localization(audit, result)
    elif isinstance(result, Basis):
        _check_basis(audit, result)
    else:
        _check_comparison(audit, result)
    if result.coordinates is not None:
        with audit.checking("the coordinates are those of the complex"):
            _check_coordinates(audit, result.coordinates)
    return audit.checks


def _check_coordinates(audit: Audit, coordinates: Mapping[str, list[float]]) -> None:
    if audit.chains.points is None or not all(map(str.isdecimal, coordinates)):
        raise InputError("the complex has no such coordinates", place="coordinates")
    labels = [[int(label)] for label in coordinates]
    points = audit.chains.points[find_cells(audit.chains, labels, "coordinates", 0)[1]]
    for (label, told), true in zip(coordinates.items(), points.tolist(), strict=True):
        if told != true:
            raise InputError(f"the vertex {label} is at {true}", place="coordinates")


def _check_list(subject: Any, result: BestCycles) -> list[Check]:
    """Check each listed result, and keep the first fault of each claim."""
    faults: dict[str, str | None] = {}
    for index, item in enumerate(result):
        for check in _checks(subject, item):
            fault = check.fault and f"cycles[{index}]: {check.fault}"
            faults[check.claim] = faults.get(check.claim) or fault
    distinct = {frozenset(map(frozenset, item.cycle or [])) for item in result}
    faults["the list has cycles, and none twice"] = (
        None if 0 < len(result) == len(distinct) else f"{len(distinct)} of {len(result)} differ"
    )
    audit = Audit(chains_of(subject), result.dimension)
    with audit.checking("they answer one question, by rising value, as the list's status says"):
        _check_ranking(result)
    return [Check(*check) for check in faults.items()] + audit.checks


def _check_ranking(result: BestCycles) -> None:
    if len(result) > result.count:
        raise InputError(f"the list has {counted(len(result), 'cycle')}", place="count")
    for index, item in enumerate(result):
        place, before = f"cycles[{index}]", result[max(index - 1, 0)]
        options = {name: value for name, value in item.options.items() if name != "rank"}
        asked = item.objective, item.dimension, options, item.input_cycle
        if asked != (result.objective, result.dimension, result.options, before.input_cycle):
            raise InputError("it answers another question", place=place)
        if item.value is not None and before.value is not None and item.value < before.value:
            raise InputError("it is better than the one before it", place=place)
        if result.status == "optimal" and item.status != "optimal":
            raise InputError(f"it is {item.status}, but the list is optimal", place=place)


def _input_cycle(audit: Audit, result: Localization | Comparison) -> Ints:
    cells, source, chains = no_cells(), result.options.get("source"), audit.chains
    with audit.checking("the input cycle is a cycle of the complex"):
        cells = audit.cycle(result.input_cycle, "input_cycle")
    if audit.failed or source not in ("instance", "classes"):
        return cells
    named = "the instance's own class" if source == "instance" else "the numbered class"
    with audit.checking(f"the input cycle is in {named}"):
        if source == "classes":
            wanted = cycle_of_classes(chains, audit.dim, recorded(result.options, "classes", list))
        elif chains.cycle is None or (chains.cycle[0] != audit.dim and len(chains.cycle[1])):
            raise InputError(f"the instance has no cycle of dimension {audit.dim}")
        else:
            wanted = chains.cycle[1]
        if not np.array_equal(audit.class_of(cells), audit.class_of(wanted)):
            raise InputError("it is in another")
    return cells


def _check_constraints(audit: Audit, options: Mapping[str, Any], start: Ints, cycle: Ints) -> None:
    constraints = recorded(options, "constraints", dict)
    for name, value in constraints.items():
        if name not in vars(SideConstraints()):
            raise InputError(f"{name!r} is no constraint", place="options.constraints")
        one = SideConstraints(**{name: value})
        objective = "radius" if len(audit.chains.labels) else "volume"  # a radius needs no weights
        problem = Problem.of_class(audit.chains, audit.dim, start, objective, one.cap_volume)
        if not one.applied(problem, start)[0].meets_constraints(cycle):
            raise InputError(f"it breaks {name!r}")


def _check_landmarks(
    audit: Audit, entry: Localization | ComparedCycle, cycle: Ints, place: str = ""
) -> None:
    """A localization's value is the radius or the diameter, and a compared cycle has both."""
    if entry.centre is not None:
        radius = entry.value if isinstance(entry, Localization) else entry.radius
        audit.distance_from(entry.centre, audit.vertices_of(cycle), radius, f"{place}centre")
    if entry.far_pair is not None:
        diameter = entry.value if isinstance(entry, Localization) else entry.diameter
        place += "far_pair"
        pair = find_cells(audit.chains, [[end] for end in entry.far_pair], place, 0)[1]
        if len(pair) != 2 or not np.isin(pair, audit.vertices_of(cycle)).all():
            raise InputError("expected two vertices of the cycle", place=place)
        audit.distance_from(entry.far_pair[0], pair, diameter, place)


def _check_model(audit: Audit, result: Localization) -> None:
    with audit.checking("it meets the model's own constraints, and has its objective's value"):
        faults, value = check_record(result.options["model"], result.cycle or [])
        if faults:
            raise InputError(faults[0])
        if (value is None) == (result.objective == "custom"):
            raise InputError("it is not the model's objective", place="objective")
        if value is not None:
            check_sum(result.value, [value], "value")


def _check_localization(audit: Audit, result: Localization) -> None:
    options, cycle = result.options, no_cells()
    start = _input_cycle(audit, result)
    with audit.checking("the cycle is a cycle of the complex"):
        cycle = audit.cycle(result.cycle, "cycle")
    if audit.failed:
        return
    with audit.checking("it is in the class: the witness bounds cycle + input cycle"):
        audit.witness(result.witness, cycle, start, "witness")
    if "model" in options:
        _check_model(audit, result)
    if result.objective != "custom" or "model" not in options:
        with audit.checking(f"the value is its {result.objective}"):
            audit.value(result.value, cycle, result.objective, "value")
        if result.centre is not None or result.far_pair is not None:
            with audit.checking("the centre or the far pair gives that value"):
                _check_landmarks(audit, result, cycle)
    if "constraints" in options:
        with audit.checking("it meets the side constraints"):
            _check_constraints(audit, options, start, cycle)
    with audit.checking("the status agrees with the value and the bound"):
        check_status(result.status, result.value, result.bound, "status")


def _check_basis(audit: Audit, result: Basis) -> None:
    cycles: list[Ints] = []
    with audit.checking("each cycle is a cycle of the complex"):
        cycles = [audit.cycle(item.cycle, f"cycles[{i}].cycle") for i, item in enumerate(result)]
    if audit.failed:
        return
    with audit.checking("they are a basis of homology"):
        betti = audit.chains.homology.betti(audit.dim)
        if len(cycles) != betti:
            raise InputError(
                f"it has {counted(len(cycles), 'cycle')}, but the Betti number is {betti}"
            )
        classes = Z2Matrix.from_rows(map(audit.class_of, cycles), betti)
        if len(Echelon(classes).independent_rows) < betti:
            raise InputError("a sum of them is trivial")
    with audit.checking("each is in the class that it names"):
        for index, found in enumerate(classes_of_cycles(audit.chains, audit.dim, cycles)):
            if found != sorted(result[index].classes):
                raise InputError(f"it is {found}", place=f"cycles[{index}].class")
    with audit.checking(f"each value is the {result.objective}, and the total their sum"):
        for index, (item, cycle) in enumerate(zip(result, cycles, strict=True)):
            audit.value(item.value, cycle, result.objective, f"cycles[{index}].value")
        check_sum(result.total, [item.value for item in result], "total")
    with audit.checking("the status agrees with the total and the bound"):
        check_status(result.status, result.total, result.bound, "status")
        for index, item in enumerate(result):
            check_status(item.status, item.value, item.bound, f"cycles[{index}].status")
        check_sum(result.bound, [item.bound for item in result], "bound")


def _check_row(result: Comparison, row: ComparedCycle, place: str) -> None:
    best = {str(other.name): getattr(other, other.name, None) for other in result}
    for name in OBJECTIVES:
        told, true = row.ratios.get(name), ratio_to_best(getattr(row, name), best.get(name))
        if true is not None:
            check_sum(told, [true], f"{place}.ratios.{name}")
        elif told is not None:
            raise InputError("there is no such ratio", place=f"{place}.ratios.{name}")
    for index, stage in enumerate(row.stages):
        value = getattr(row, stage.objective)
        check_status(stage.status, value, stage.bound, f"{place}.stages[{index}].status")
    proved = row.name != "baseline" and row.stages and row.stages[0].status == "optimal"
    if row.status != ("optimal" if proved else "feasible"):
        raise InputError(f"its stages do not make it {row.status}", place=f"{place}.status")


def _check_comparison(audit: Audit, result: Comparison) -> None:
    start = _input_cycle(audit, result)
    if audit.failed:
        return
    entries: dict[str, Any] = {f"rows[{i}]": row for i, row in enumerate(result.rows)}
    entries |= {f"trade_off[{i}]": point for i, point in enumerate(result.trade_off or [])}
    cycles: dict[str, Ints] = {}
    with audit.checking("each cycle is a cycle of the complex, in the input cycle's class"):
        for field, entry in entries.items():
            if entry.cycle is None and entry.status in ("infeasible", "unknown"):
                continue
            cycles[field] = audit.cycle(entry.cycle, f"{field}.cycle")
            if hasattr(entry, "witness"):
                audit.witness(entry.witness, cycles[field], start, f"{field}.witness")
            elif not np.array_equal(audit.class_of(cycles[field]), audit.class_of(start)):
                raise InputError("it is in another class", place=f"{field}.cycle")
        if not cycles:
            raise InputError("the result has none")
    if audit.failed:
        return
    with audit.checking("each has the volume, diameter and radius given"):
        for field, cycle in cycles.items():
            for name in OBJECTIVES:
                if hasattr(entries[field], name):
                    audit.value(getattr(entries[field], name), cycle, name, f"{field}.{name}")
    with audit.checking("each row's centre, far pair, ratios and status agree with its measures"):
        for index, row in enumerate(result.rows):
            if row.cycle is not None:
                _check_landmarks(audit, row, cycles[f"rows[{index}]"], f"rows[{index}].")
                _check_row(result, row, f"rows[{index}]")
    if "constraints" in result.options:
        with audit.checking("each meets the side constraints"):
            for cycle in cycles.values():
                _check_constraints(audit, result.options, start, cycle)
