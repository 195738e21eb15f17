"""The result of checking a result."""

from dataclasses import dataclass
from typing import ClassVar

from homloc_ip.results.printout import Table
from homloc_ip.results.report import Report


@dataclass(frozen=True)
class Check:
    """One claim of a result.

    Attributes:
        fault: What is wrong, or None if the claim holds.
    """

    claim: str
    fault: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Report):
    """What was checked and what was not. It is true if every check passed.

    Attributes:
        unchecked: What only a solver could confirm, such as the bound.
        bound_checked: Whether a certificate proved the result's bound.
        proved: What the certificate proves, in a sentence.
    """

    _FORMAT: ClassVar[str] = "homloc-verify"
    _DERIVED: ClassVar[tuple[str, ...]] = ("ok",)

    checks: list[Check]
    unchecked: list[str]
    bound_checked: bool = False
    proved: str | None = None

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return all(check.fault is None for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> Table:
        rows = [
            ("ok", check.claim)
            if check.fault is None
            else ("FAILED", f"{check.claim}: {check.fault}")
            for check in self.checks
        ]
        notes = [f"Proved: {self.proved}."] if self.proved else []
        notes += [f"Not checked: {claim}." for claim in self.unchecked]
        return Table("Verified" if self.ok else "Verification failed", (), rows, notes)
