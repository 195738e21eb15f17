"""Compiling kernels with Numba, and keeping the compiled code on disk.

Numba's own cache notices a change only in a kernel's file, not in the kernels that it calls, and
it survives an upgrade. So each entry is named by a digest of all the source that went into it.
"""

import hashlib
import logging
import os
import re
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
import platformdirs
from numba.core import event

from homloc_ip.common import clock

_KERNELS = Path(__file__).parent
_configuring = threading.Lock()


def dispatcher_of(function: Callable[..., Any]) -> Any:
    """Return Numba's wrapper of a kernel, with a cache on disk if some folder is writable."""
    with _configuring:
        # The setting is global, and the user's own Numba functions must keep theirs.
        usual = numba.config.CACHE_LOCATOR_CLASSES  # type: ignore[attr-defined]
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"  # type: ignore[attr-defined]
        try:
            return numba.njit(cache=_cache_folder() is not None, nogil=True)(function)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual  # type: ignore[attr-defined]


def type_of(dispatcher: Any) -> Any:
    return numba.typeof(dispatcher)


def drop_unreadable_cache(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    """After a failed call, empty the cache if the kernel never started. Say whether it did so."""
    folder = _cache_folder()
    if folder is None or tuple(map(numba.typeof, arguments)) in dispatcher.signatures:
        return False
    # The fault may lie in any kernel that this one calls.
    for module in _sources(Path(dispatcher.py_func.__code__.co_filename).stem):
        for entry in folder.glob(f"{module}.*.nb[ic]"):
            with suppress(OSError):
                entry.unlink()
    return True


@cache
def _cache_folder() -> Path | None:
    """Return the first writable one of `NUMBA_CACHE_DIR`, the package and the user's cache."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(named, "homloc_ip")] if named else []
    for folder in (*folders, _KERNELS / "__pycache__", platformdirs.user_cache_path("homloc_ip")):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _sources(module: str) -> dict[str, bytes]:
    """Return the source of a module of kernels, and of all that it imports from this folder."""
    sources = {module: (_KERNELS / f"{module}.py").read_bytes()}
    imports = r"(?m)^from homloc_ip\.kernels(?:\.(\w+) import| import (\([^)]*\)|.*))"
    for names in re.findall(imports, sources[module].decode()):
        for name in re.findall(r"\w+", " ".join(names)):
            sources |= _sources(name)
    return sources


class Locator:
    """Tells Numba where a kernel's compiled code is kept, and under which name."""

    def __init__(self, module: str) -> None:
        sources = sorted(_sources(module).items())
        self._digest = hashlib.sha256(repr([numba.__version__, sources]).encode()).hexdigest()

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(Path(file).stem)

    def get_cache_path(self) -> str:
        return str(_cache_folder())

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return self._digest[:16]


class _Compiling(event.Listener):
    """Stops every clock while a kernel compiles, and explains the first such pause."""

    explained = False

    @staticmethod
    def _is_ours(happening: event.Event) -> bool:
        return (happening.data["dispatcher"].py_func.__module__ or "").startswith("homloc_ip")

    def on_start(self, happening: event.Event) -> None:
        if not self._is_ours(happening):
            return
        clock.working_time.pause()
        if not self.explained:
            self.explained = True
            logging.getLogger("homloc_ip").warning(
                "Compiling kernels on their first use. Later runs start at once."
            )

    def on_end(self, happening: event.Event) -> None:
        if self._is_ours(happening):
            clock.working_time.resume()


event.register("numba:compile", _Compiling())
