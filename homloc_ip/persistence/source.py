"""What every kind of input to `bars` becomes.

A source gives a `Filtration`, which gives a `Barcode`, from which `Representatives` builds a
`Problem` for each bar. Only the first step knows the kind of input: a new kind is a subclass of
`Source`, a class in `options`, and a line of `choose_source`.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Self

from homloc_ip.common.clock import Clock, in_time
from homloc_ip.common.errors import InputError
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.filtration import Filtration
from homloc_ip.persistence.options import CommonOptions
from homloc_ip.results.bars import Bar, FiltrationName


@dataclass(frozen=True, eq=False, kw_only=True)
class Source(ABC):
    """Checked input for the bars of one dimension.

    Attributes:
        WHAT: The kind of input, in a message.
        OPTIONS: The class that declares the options of this kind.
        subject: What a result is drawn in.
        name: The name of the filtration.
        options: What a result records, so that `recorded` can rebuild this.
        file: The file that errors name.
    """

    WHAT: ClassVar[str]
    OPTIONS: ClassVar[type[CommonOptions]]

    subject: Any
    name: FiltrationName
    dimension: int
    options: dict[str, Any]
    file: str | None

    @classmethod
    @abstractmethod
    def of(cls, data: Any, dim: int, options: Any) -> Self:
        """Check the data, with an instance of `OPTIONS`."""

    @classmethod
    @abstractmethod
    def recorded(cls, data: Any, dim: int, recorded: Mapping[str, Any]) -> Self:
        """Rebuild the source of a result, from its data and what it records."""

    @abstractmethod
    def filtration(self, clock: Clock) -> Filtration:
        """Build the filtration up to `threshold`, or raise `OutOfTime`."""

    def names_of(self, rows: list[int]) -> list[str] | None:
        """Return the user's names for some vertices, if they have any."""
        return None

    def column_names(self) -> list[str | int] | None:
        """Return the headings or numbers of the coordinates, if the subject is a table of them."""
        return None

    def coordinates_of(self, rows: list[int]) -> list[list[int]] | None:
        """Return the pixel coordinates of some vertices, if they are those of an image."""
        return None

    def doubts(self, bars: list[Bar]) -> dict[str, Any]:
        """Return the fields of `Bars` that say why these bars may not be what the user is after."""
        return {}

    @property
    def threshold(self) -> float:
        return float(self.options.get("threshold", math.inf))

    def barcode(self, clock: Clock) -> Diagram:
        return self.paired(clock)

    def stored(self, barcode: Diagram, count: int, clock: Clock) -> Barcode | None:
        """Return the same bars with their cells, unless that is too dear for `count` of them."""
        return barcode if isinstance(barcode, Barcode) else self.paired(clock)

    def paired(self, clock: Clock) -> Barcode:
        """Return the barcode with its cells."""
        try:
            filtration = self.filtration(clock)
            return in_time(clock, filtration.size, lambda: Barcode(filtration, clock))
        except MemoryError:
            raise InputError(
                f"the {self.name} filtration is too large for the memory that is available. "
                "Set a threshold, or a lower one (--threshold), or take a part of the data"
            ) from None


def recorded_threshold(threshold: object) -> dict[str, float]:
    """Check the threshold, and return the option to record. JSON has no infinity."""
    if threshold is None:
        return {}
    if not isinstance(threshold, Real) or math.isnan(threshold):
        raise InputError(f"the threshold must be a number, not {threshold!r}")
    last = max(float(threshold), -sys.float_info.max)
    return {} if last == math.inf else {"threshold": last}


def unit_rules(what: str, options: CommonOptions) -> dict[str, str]:
    """Return the options to record, for an input that has no cells to give numbers to."""
    rules = {"lengths": options.lengths, "weights": options.weights}
    for name, rule in rules.items():
        if rule is not None and not (isinstance(rule, str) and rule in ("unit", "geometric")):
            raise InputError(f'for {what}, expected "unit" or "geometric"', place=name)
    return {name: "unit" for name, rule in rules.items() if rule == "unit"}


def refuse_arguments(what: str, **arguments: object) -> None:
    """Refuse the arguments that are given, since they mean nothing for this kind of input."""
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"the argument {name} does not apply to {what}")
