"""Checks of the arguments that users pass."""

import math
import reprlib
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from homloc_ip.common.errors import InputError


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_whole(name: str, value: Any, least: int, most: float = math.inf) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        span = f"of {least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_not_negative(name: str, value: Any) -> None:
    with suppress(OverflowError):  # a whole number that no float holds
        if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
            return
    raise InputError(f"{name} must be a number of 0 or more, not {reprlib.repr(value)}")
