"""The decorator that turns a function into a kernel, and the choice of how to run it.

Loading Numba takes a fifth of a second, and compiling takes seconds, while a small job needs
milliseconds. So kernels run as plain Python until that has cost about as much as the switch would.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common import process_role
from homloc_ip.common.clock import working_time
from homloc_ip.jit import cache
from homloc_ip.jit.interpreter import Declined, Interpreter

_Function = TypeVar("_Function", bound=Callable[..., Any])

# How long a process may have interpreted before it loads a kernel, or compiles one.
_SECONDS_BEFORE_LOADING = 0.2
_SECONDS_BEFORE_COMPILING = 0.6
_SECONDS_BEFORE_COMPILING_ONCE_LOADED = 0.2
# After that, a kernel is still not worth compiling until it has taken this long itself.
_SECONDS_OF_ITS_OWN = 0.01

_interpreter = Interpreter()


class Kernel:
    """A function on plain arrays, which gives the same results interpreted and compiled."""

    numba_is_loaded = False

    def __init__(self, function: Callable[..., Any], is_scalar: bool = False) -> None:
        update_wrapper(self, function)
        self._function, self._is_scalar = function, is_scalar
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is not None:
            return self._dispatcher(*arguments)
        if (seconds := self._seconds_to_interpret()) > 0:
            # In place of loading it counts against a limit, as loading does.
            timing = nullcontext() if self._entries.exist else working_time.excusing()
            with suppress(Declined), timing:
                return _interpreter.run(self._function, arguments, seconds, self._is_scalar)
        return self.compiled()(*arguments)

    def compiled(self) -> Any:
        """Return Numba's dispatcher, which loads or compiles the code for each signature."""
        if self._dispatcher is None:
            with _loading():
                from homloc_ip.jit import compiler

                self._dispatcher = compiler.dispatcher_of(self._function, self._entries, _loading)
            Kernel.numba_is_loaded = True
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it compiles a kernel that calls this one."""
        from homloc_ip.jit import compiler

        return compiler.callee_of(self._function)._numba_type_

    @cached_property
    def _entries(self) -> cache.Entries:
        return cache.Entries(self._function)

    def _seconds_to_interpret(self) -> float:
        if process_role.current == "measurement" or (
            process_role.current == "program" and Kernel.numba_is_loaded
        ):
            return 0.0
        spent = _interpreter.seconds_spent.copy()  # another thread may be adding to it
        total, own = sum(spent.values()), spent[self._function]
        if not self._entries.exist:
            most = _SECONDS_BEFORE_COMPILING
            if Kernel.numba_is_loaded:
                most = min(most, _SECONDS_BEFORE_COMPILING_ONCE_LOADED)
            return max(most - total, _SECONDS_OF_ITS_OWN - own)
        if process_role.current == "command" and not Kernel.numba_is_loaded:
            return _SECONDS_BEFORE_LOADING - total
        return 0.0


def _loading() -> AbstractContextManager[None]:
    """Time the loading of compiled code. Benchmarks leave it out; elsewhere limits count it."""
    return working_time.paused() if process_role.current == "measurement" else nullcontext()


def kernel(function: _Function) -> _Function:
    return cast(_Function, Kernel(function))


def scalar_kernel(function: _Function) -> _Function:
    """Mark a kernel that is interpreted on memory views, which is over twice as fast.

    It and its callees may only index, slice and iterate over arrays, and never apply `~` to a bool.
    """
    return cast(_Function, Kernel(function, is_scalar=True))


@kernel
def with_room(array: NDArray[Any], size: int) -> NDArray[Any]:
    """Return `array`, or a longer copy of it, with at least `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        longer[i] = array[i]
    return longer
