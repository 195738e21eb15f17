"""Independent pieces of NumPy work, which lets go of the GIL, on several threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Work on fewer cells than this does not pay for a thread.
_FEW_CELLS = 20_000


def threads_for(cells: int, threads: int) -> int:
    return threads if cells > _FEW_CELLS else 1


def mapped(work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int) -> list[_Result]:
    """Return the result for each item. `checkpoint` acts in the threads as in the caller."""
    if threads == 1:
        return list(map(work, items))
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
