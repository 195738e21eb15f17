"""Compiling kernels with Numba. It is imported only once a kernel needs it."""

import logging
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from homloc_ip.common.clock import working_time
from homloc_ip.jit import shortcuts
from homloc_ip.jit.cache import Entries, names_in
from homloc_ip.jit.stand_ins import with_stand_ins

_OPTIONS: dict[str, Any] = {"nogil": True}
_OWN_CODE = sorted(zlib.crc32(path.read_bytes()) for path in Path(__file__).parent.glob("*.py"))
_Loading = Callable[[], AbstractContextManager[None]]


def dispatcher_of(function: Callable[..., Any], entries: Entries, loading: _Loading) -> Any:
    """Return Numba's wrapper of a kernel. It reads `entries` inside the context `loading`."""
    dispatcher = _wrapped(CPUDispatcher, function)
    dispatcher._cache = _Cache(entries, loading, getattr(dispatcher, "_cache", None))
    return dispatcher


@cache
def callee_of(function: Callable[..., Any]) -> Any:
    """Return a kernel for other kernels to call. It is saved as a part of each of them.

    It is inlined if it calls no kernel itself, or is called in one place only.
    """
    # LLVM overrates the cost of inlining a function that takes arrays, each as seven numbers.
    named = (function.__globals__.get(name) for name in names_in(function.__code__))
    is_leaf = not any(hasattr(value, "__wrapped__") for value in named)
    return _wrapped(shortcuts.Callee, function, no_cpython_wrapper=True, forceinline=is_leaf)


def _wrapped(kind: Any, function: Callable[..., Any], **options: Any) -> Any:
    options |= _OPTIONS | {"nopython": True, "no_cfunc_wrapper": True}
    return kind(with_stand_ins(function), targetoptions=options, pipeline_class=shortcuts.Pipeline)


class _Cache:
    """Stands in for Numba's cache, which has no public way to be mended.

    That one misses a change in a kernel of another file, fails on a damaged file or a full disk,
    and can mix up the signatures that two processes save at once. If the private names used here
    change, kernels are compiled in every run, and the tests of the cache fail.
    """

    def __init__(self, entries: Entries, loading: _Loading, replaced: Any) -> None:
        self._entries, self._loading, self._replaced = entries, loading, replaced

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks of a cache, its own empty one answers."""
        return getattr(self._replaced, name)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._loading(), suppress(Exception):
            from numba.core.compiler import CompileResult

            rtsys.initialize(target_context)  # the rest of Numba is needed only to compile
            if code := self._entries.read(_variant(sig, target_context)):
                return CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with working_time.paused():
            try:
                from numba.core.serialize import dumps

                if not data.library.has_dynamic_globals:  # addresses hold in one process only
                    code = dumps(data._reduce())
                    self._entries.write(_variant(sig, data.target_context), code)
            except Exception as error:
                cause = getattr(error, "strerror", None) or type(error).__name__
                _say_once(
                    f"Compiled kernels cannot be saved ({cause}), so the next run compiles again. "
                    "Set NUMBA_CACHE_DIR to a folder that can be written."
                )


def _variant(signature: Any, context: Any) -> object:
    types = [_described(argument) for argument in getattr(signature, "args", signature)]
    versions = _OWN_CODE, numba.__version__, sys.implementation.cache_tag
    options = _OPTIONS, numba.config.BOUNDSCHECK  # type: ignore[attr-defined]
    return types, versions, options, context.codegen().magic_tuple()


def _described(kind: Any) -> object:
    """Describe a type fully. A named tuple's name omits its module and its fields' order."""
    if hasattr(kind, "instance_class") and hasattr(kind, "fields"):
        return kind.instance_class, kind.fields, [_described(member) for member in kind]
    return str(kind)


@cache
def _say_once(message: str) -> None:
    logging.getLogger("homloc_ip").warning(message)


class _Compiling(event.Listener):
    """Stops every clock while one of our kernels compiles, and explains the first such pause."""

    _until_the_end = ExitStack()

    @staticmethod
    def _is_ours(happening: event.Event) -> bool:
        return isinstance(getattr(happening.data["dispatcher"], "_cache", None), _Cache)

    def on_start(self, happening: event.Event) -> None:
        if self._is_ours(happening):
            _say_once("Compiling kernels on their first use. Later runs start at once.")
            codegen = happening.data["dispatcher"].targetctx.codegen()
            self._until_the_end.enter_context(working_time.paused())
            self._until_the_end.enter_context(shortcuts.taken(codegen))

    def on_end(self, happening: event.Event) -> None:
        if self._is_ours(happening):
            self._until_the_end.close()


event.register("numba:compile", _Compiling())
