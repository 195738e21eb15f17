"""Watching Numba load and compile kernels, for callers that must leave that time out."""

import sys
from collections.abc import Callable

from numba.core import event

from homloc_ip.kernels.jit import Kernel


class _Watcher(event.Listener):
    def __init__(self, began: Callable[[], None], ended: Callable[[], None]) -> None:
        self._began, self._ended = began, ended

    def on_start(self, _: event.Event) -> None:
        self._began()

    def on_end(self, _: event.Event) -> None:
        self._ended()


def watch_loading(began: Callable[[], None], ended: Callable[[], None]) -> None:
    """From now on, call these before and after each load. Loads may nest."""
    event.register("numba:compiler_lock", _Watcher(began, ended))


def loaded_kernel_count() -> int:
    """Count the compiled forms of our kernels."""
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("homloc_ip.")]
    things = (thing for module in ours for thing in vars(module).values())
    called = (
        thing for thing in things if isinstance(thing, Kernel) and "dispatcher" in vars(thing)
    )
    return sum(len(kernel.dispatcher.overloads) for kernel in called)
