"""Checking a basis: independence, class numbers and values."""

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.wording import counted
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.results.basis import Basis
from homloc_ip.topology.loop_kinds import LoopKinds
from homloc_ip.verification.audit import Audit, check_status, check_sum, recorded


def check_basis(audit: Audit, result: Basis) -> None:
    with audit.checking("each cycle is a cycle of the complex"):
        rows = audit.cycles([item.cycle for item in result], "cycles[{}].cycle")
    if audit.failed:
        return
    cycles = list(map(rows.row, range(len(rows))))
    is_part = result.options.keys() & {"top", "kind"}
    claim = "independent, and as many as were asked for" if is_part else "a basis of homology"
    if result.missing:
        claim = f"independent, with {result.missing} missing"
    with audit.checking(f"they are {claim}"):
        _check_rank(audit, result, rows)
    if "kind" in result.options or any(item.kind for item in result):
        with audit.checking("each loop is of the kind that it names"):
            _check_kinds(audit, result, cycles)
    if numbered := [index for index, item in enumerate(result) if item.classes is not None]:
        with audit.checking("each is in the class that it names"):
            classes = audit.class_numbers().of([cycles[index] for index in numbered])
            for index, found in zip(numbered, classes, strict=True):
                if found != sorted(result[index].classes or ()):
                    raise InputError(f"it is {found}", place=f"cycles[{index}].class")
    with audit.checking(f"each value is the {result.objective}, and the total their sum"):
        for index, (item, cycle) in enumerate(zip(result, cycles, strict=True)):
            audit.value(item.value, cycle, result.objective, f"cycles[{index}].value")
        if not result.missing:
            check_sum(result.total, [item.value for item in result], "total")
    with audit.checking("the status agrees with the total and the bound"):
        if result.missing:
            _check_unfinished(result)
        else:
            check_status(result.status, result.total, result.bound, "status")
        for index, item in enumerate(result):
            check_status(item.status, item.value, item.bound, f"cycles[{index}].status")
        bounds = [item.bound for item in result]
        # Under negative weights, the missing cycles may lower the bound.
        if not (result.missing and result.bound is not None and result.bound < sum(bounds)):
            check_sum(result.bound, bounds, "bound")


def _check_unfinished(result: Basis) -> None:
    if not result.cycles:
        raise InputError("the result has none", place="cycles")
    if result.status != "unknown":
        raise InputError(f"it is {result.status}, although cycles are missing", place="status")
    if result.total is not None:
        raise InputError("there is one, although cycles are missing", place="total")


def _check_rank(audit: Audit, result: Basis, cycles: Z2Matrix) -> None:
    betti = audit.chains.homology.betti(audit.dim)
    wanted, reason = betti, f"the Betti number is {betti}"
    if "kind" in result.options:
        wanted, reason = betti // 2, f"the genus is {betti // 2}"
    if 0 < (top := recorded(result.options, "top", int)) < wanted:
        wanted, reason = top, f"top is {top}"
    if len(cycles) + (result.missing or 0) != wanted or len(cycles) > wanted:
        count = counted(len(cycles), "cycle") + f" and lacks {result.missing}" * bool(
            result.missing
        )
        raise InputError(f"it has {count}, but {reason}")
    classes = cycles @ audit.chains.homology.annotation(audit.dim)
    if len(Echelon(classes).independent_rows) < len(cycles):
        raise InputError("a sum of them is trivial")


def _check_kinds(audit: Audit, result: Basis, cycles: list[Ints]) -> None:
    if audit.dim != 1:
        raise InputError("only loops have kinds")
    kinds, asked = LoopKinds(audit.chains), recorded(result.options, "kind", str)
    if asked and kinds.undefined:
        raise InputError(kinds.undefined)
    for index, (item, cycle) in enumerate(zip(result, cycles, strict=True)):
        found = kinds.kind_of(cycle)
        if found != item.kind or asked not in ("", found):
            cause = kinds.undefined if found is None else f"it is {found!r}"
            raise InputError(str(cause), place=f"cycles[{index}].kind")
