"""The decorator that compiles a kernel."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first call, and keep the code on disk where that is possible."""
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # no folder is writable
        compiled = numba.njit(nogil=True)(function)
    return cast(_Function, compiled)


@kernel
def with_room(array: NDArray[Any], size: int) -> NDArray[Any]:
    """Return `array`, or a longer copy of it, with at least `size` entries."""
    if size <= len(array):
        return array
    longer = np.empty(max(size, 2 * len(array)), array.dtype)
    for i in range(len(array)):
        longer[i] = array[i]
    return longer


class _CompileNotice(event.Listener):
    """Explains the pause of a first run, once."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("homloc_ip"):
            self.said = True
            logging.getLogger("homloc_ip").warning(
                "Compiling kernels on their first use. Later runs start at once."
            )

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
