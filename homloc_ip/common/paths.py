"""The names of files, as users give them."""

import os
from pathlib import Path

from homloc_ip.common.errors import InputError

FilePath = str | os.PathLike[str]


def checked_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} is not the name of a file")
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's own raises on "~name")
