"""The result of localizing one class."""

from dataclasses import dataclass
from typing import ClassVar

from homloc_ip.results.cycle_result import CycleResult
from homloc_ip.results.printout import size_text
from homloc_ip.results.report import Chain


@dataclass(frozen=True, kw_only=True, repr=False)
class Localization(CycleResult):
    """The best cycle found in a class. `CycleResult` describes the other fields.

    Attributes:
        input_cycle: The cycle that named the class.
        witness: A chain whose boundary is `cycle` + `input_cycle`.
    """

    _FORMAT: ClassVar[str] = "homloc-localize"

    input_cycle: Chain
    witness: Chain | None

    def _title(self, least: str) -> str:
        return f"Least {least} in a {self.dimension}-class"

    def _size(self) -> str:
        return f"{size_text(self.cycle)} (input: {len(self.input_cycle)})"

    def _notes(self) -> list[str]:
        return ["The class spans several components, so no ball holds it."] * self.infinite
