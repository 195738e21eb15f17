"""Checking a basis: independence, class numbers and values."""

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.gf2.elimination import Echelon
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.results.basis import Basis
from homloc_ip.verification.audit import Audit, check_status, check_sum


def check_basis(audit: Audit, result: Basis) -> None:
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
        for index, found in enumerate(audit.class_numbers().of(cycles)):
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
