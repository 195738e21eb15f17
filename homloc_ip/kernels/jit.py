"""The decorator that turns a function into a kernel. Numba loads when one is first called."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Kernel:
    """A function on plain arrays, compiled on its first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        update_wrapper(self, function)

    @cached_property
    def dispatcher(self) -> Any:
        from homloc_ip.kernels import compiler

        return compiler.dispatcher_of(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it compiles a kernel that calls this one."""
        from homloc_ip.kernels import compiler

        return compiler.type_of(self.dispatcher)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.dispatcher(*arguments)
        except Exception:  # an unreadable cache can raise anything
            from homloc_ip.kernels import compiler

            if not compiler.drop_unreadable_cache(self.dispatcher, arguments):
                raise
        return self.dispatcher(*arguments)


def kernel(function: _Function) -> _Function:
    return cast(_Function, Kernel(function))


@kernel
def with_room(array: NDArray[Any], size: int) -> NDArray[Any]:
    """Return `array`, or a longer copy of it, with at least `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        longer[i] = array[i]
    return longer
