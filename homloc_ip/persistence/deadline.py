"""Keeping the time limit through steps that cannot read the clock, such as one large sort."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

from homloc_ip.common.clock import POLL_SECONDS, Clock, OutOfTime

_Result = TypeVar("_Result")

# Work on this many cells ends well within the second by which a limit may be overrun.
_SMALL = 100_000


def check_time(clock: Clock, size: float) -> None:
    """Give up if the time is up, unless the work is on so few cells that it ends at once."""
    if size > _SMALL and clock.expired:
        raise OutOfTime


def in_time(clock: Clock, size: float, work: Callable[[], _Result]) -> _Result:
    """Return the result of work on `size` cells, or raise `OutOfTime` as soon as the time is up.

    Under a limit, large work runs in a thread. If the caller gives up on it, the thread goes on to
    its next `check_time` or its end, so the work must change nothing that the caller reads.
    """
    check_time(clock, size)
    if size <= _SMALL or clock.remaining == float("inf"):
        return work()
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    while not wait([outcome], POLL_SECONDS).done:
        check_time(clock, size)
    return outcome.result()
