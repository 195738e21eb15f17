"""Checking a result against its input, with no solver."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from homloc_ip.algorithms.basis.class_numbering import classes_of_cycles, cycle_of_classes
from homloc_ip.api.problem_builder import Constraints, pose
from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix, no_cells
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.results.bars import Bars
from homloc_ip.results.basis import Basis
from homloc_ip.results.best_cycles import BestCycles
from homloc_ip.results.comparison import Comparison
from homloc_ip.results.localization import Localization
from homloc_ip.results.model_record import check_record
from homloc_ip.results.verification import Check, Verification
from homloc_ip.topology.complex import complex_of, space_of
from homloc_ip.topology.simplex_lists import find_cells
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
    if isinstance(result, Bars):
        from homloc_ip.verification.bars import check_bars

        checks = [Check(*check) for check in check_bars(subject, result)]
        return Verification(checks=checks, unchecked=[_BOUND])
    if isinstance(result, BestCycles):
        return Verification(checks=_check_list(subject, result), unchecked=[_BOUND])
    if not isinstance(result, Localization | Basis | Comparison):
        raise InputError(f"expected a result of {CHECKABLE_COMMANDS}, not {type(result).__name__}")
    audit = Audit(space_of(subject), result.dimension)
    if "lengths" in result.options or "weights" in result.options:
        with audit.checking("the lengths and weights that the result records fit the complex"):
            audit.space = audit.space.with_recorded(result.options)
        if audit.failed:
            return Verification(checks=audit.checks, unchecked=[_BOUND])
    if isinstance(result, Localization):
        _check_localization(audit, result)
    elif isinstance(result, Basis):
        _check_basis(audit, result)
    else:
        _check_comparison(audit, result)
    return Verification(checks=audit.checks, unchecked=[_BOUND])


def _check_list(subject: Any, result: BestCycles) -> list[Check]:
    """Check each listed result, and keep the first fault of each claim."""
    faults: dict[str, str | None] = {}
    for index, item in enumerate(result):
        for check in verify(subject, item).checks:
            fault = check.fault and f"cycles[{index}]: {check.fault}"
            faults[check.claim] = faults.get(check.claim) or fault
    distinct = {frozenset(map(frozenset, item.cycle or [])) for item in result}
    faults["the list has cycles, and none twice"] = (
        None if 0 < len(result) == len(distinct) else f"{len(distinct)} of {len(result)} differ"
    )
    audit = Audit(space_of(subject), result.dimension)
    with audit.checking("they answer one question, by rising value, as the list's status says"):
        _check_ranking(result)
    return [Check(*check) for check in faults.items()] + audit.checks


def _check_ranking(result: BestCycles) -> None:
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
    cells, source, space = no_cells(), result.options.get("source"), audit.space
    with audit.checking("the input cycle is a cycle of the complex"):
        cells = audit.cycle(result.input_cycle, "input_cycle")
    if audit.failed or source not in ("instance", "classes"):
        return cells
    named = "the instance's own class" if source == "instance" else "the numbered class"
    with audit.checking(f"the input cycle is in {named}"):
        if source == "classes":
            wanted = cycle_of_classes(space, audit.dim, recorded(result.options, "classes", list))
        elif space.cycle is None or (space.cycle[0] != audit.dim and len(space.cycle[1])):
            raise InputError(f"the instance has no cycle of dimension {audit.dim}")
        else:
            wanted = space.cycle[1]
        if not np.array_equal(audit.class_of(cells), audit.class_of(wanted)):
            raise InputError("it is in another")
    return cells


def _check_constraints(audit: Audit, options: Mapping[str, Any], start: Ints, cycle: Ints) -> None:
    constraints = recorded(options, "constraints", dict)
    for name in constraints:
        if name not in Constraints.__optional_keys__:
            raise InputError(f"{name!r} is no constraint", place="options.constraints")
        one: Any = {name: constraints[name]}
        given = audit.space.skeleton.labelled(audit.dim, start)
        posed = pose(complex_of(audit.space), given, "radius", dim=audit.dim, **one)
        if not posed.problem.meets_constraints(cycle):
            raise InputError(f"it breaks {name!r}")


def _check_landmarks(audit: Audit, result: Localization, cycle: Ints) -> None:
    vertices = audit.vertices_of(cycle)
    if result.centre is not None:
        with audit.checking("the ball about the centre has that radius"):
            audit.distance_from(result.centre, vertices, result.value, "centre")
    if result.far_pair is not None:
        with audit.checking("the far pair is that far apart"):
            ends = [[vertex] for vertex in result.far_pair]
            pair = find_cells(audit.space.skeleton, ends, "far_pair", 0)[1]
            if len(pair) != 2 or not np.isin(pair, vertices).all():
                raise InputError("expected two vertices of the cycle", place="far_pair")
            audit.distance_from(result.far_pair[0], pair, result.value, "far_pair")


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
        betti = audit.space.chains.betti(audit.dim)
        if len(cycles) != betti:
            raise InputError(f"there are {len(cycles)} cycles, but the Betti number is {betti}")
        classes = Z2Matrix.from_rows(map(audit.class_of, cycles), betti)
        if len(Echelon(classes).independent_rows) < betti:
            raise InputError("a sum of them is trivial")
    with audit.checking("each is in the class that it names"):
        for index, found in enumerate(classes_of_cycles(audit.space, audit.dim, cycles)):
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
    with audit.checking("each has the volume, diameter and radius given"):
        for field, cycle in cycles.items():
            for name in OBJECTIVES:
                if hasattr(entries[field], name):
                    audit.value(getattr(entries[field], name), cycle, name, f"{field}.{name}")
    if "constraints" in result.options:
        with audit.checking("each meets the side constraints"):
            for cycle in cycles.values():
                _check_constraints(audit, result.options, start, cycle)
