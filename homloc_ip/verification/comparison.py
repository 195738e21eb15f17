"""Checking the rows of a comparison."""

from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.results.comparison import ComparedCycle, Comparison, ratio_to_best
from homloc_ip.verification.audit import Audit, check_status, check_sum
from homloc_ip.verification.localization import check_constraints, check_landmarks, input_cycle


def check_comparison(audit: Audit, result: Comparison) -> None:
    start = input_cycle(audit, result)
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
                check_landmarks(audit, row, cycles[f"rows[{index}]"], f"rows[{index}].")
                _check_row(result, row, f"rows[{index}]")
    if "constraints" in result.options:
        with audit.checking("each meets the side constraints"):
            for cycle in cycles.values():
                check_constraints(audit, result.options, start, cycle)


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
