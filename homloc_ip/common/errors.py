"""The errors and warnings that users see."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from types import ModuleType


class HomlocError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(HomlocError, ValueError):
    """Bad input or usage. Its message names the file and the place, where known, and the cause."""

    def __init__(
        self, cause: str, *, file: str | PathLike[str] | None = None, place: str | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class EntryError(InputError):
    """A fault in one entry of a list, which a reader can trace back to a line by `index`."""

    def __init__(self, cause: str, field: str = "", index: int = 0) -> None:
        super().__init__(cause, place=f"{field}[{index}]")
        self.field = field
        self.index = index


class MissingDependency(HomlocError, ImportError):
    """An optional package is not installed."""


class HomlocWarning(UserWarning):
    """The job was done, but perhaps not the job that the user meant."""


@contextmanager
def blaming(file: str | PathLike[str] | None) -> Iterator[None]:
    """Name `file` in any input error of the block that names no file yet."""
    try:
        yield
    except InputError as error:
        if error.file is None and file is not None:
            error.file = str(file)
        raise


def optional_import(module: str, extra: str) -> ModuleType:
    """Import a module that the extra `extra` installs, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingDependency(
            f"this needs the package {package}, which did not load ({error}). Run "
            f'pip install {package}, or pip install ".[{extra}]" in the homloc-ip folder'
        ) from None
