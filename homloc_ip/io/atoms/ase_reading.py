"""The one call of ASE's readers."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.wording import printable

_OPTIONS: dict[str, dict[str, Any]] = {
    "lammps-data": {"sort_by_id": False},
    "castep-cell": {"calculator_args": {"keyword_tolerance": 3}},  # else it runs CASTEP
}


class _Finite(io.TextIOWrapper):
    """Some of ASE's readers would wait for ever for a line that was cut off."""

    _reads_past_the_end = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        if not (line := super().readline(size)):
            self._reads_past_the_end += 1
            if self._reads_past_the_end > 1000:
                raise EOFError("the file ends too early")
        return line


def ase_frames(
    content: str | bytes, name: str, parse: Callable[[Any], list[Any]] | None = None
) -> list[Any]:
    """Return the `Atoms` of each frame. `parse` reads the copy in place of `ase.io.read`.

    ASE sees a copy under a name of ours, alone in a folder. It would take the user's name for an
    address, a pattern or an index after "@", and look into the files beside it.
    """
    read = optional_import("ase.io", "atoms").read
    known = optional_import("ase.io.formats", "atoms").ioformats[name]
    data = content.encode("ascii", "replace") if isinstance(content, str) else content
    with TemporaryDirectory() as folder, warnings.catch_warnings(), redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")  # they concern energies, calculators and ASE's own API
        copy = Path(folder, f"atoms.{name}")
        copy.write_bytes(data)
        try:
            with _Finite(copy.open("rb"), "ascii") as stream:
                source = stream if known.acceptsfd and not known.isbinary else copy
                options = {"parallel": False, **_OPTIONS.get(name, {})}
                frames = parse(source) if parse else read(source, ":", name, **options)
        except MemoryError:
            raise InputError("the file declares more atoms than the memory can hold") from None
        except Exception as error:  # ASE's readers raise whatever a damaged file leads to
            cause = str(error).replace(str(copy), "it").strip().partition("\n")[0]
            cause = printable(f"{type(error).__name__} {cause:.200}".strip())
            raise InputError(
                f"ASE cannot read this as its format {name}; it may be damaged or cut short "
                f"({cause})"
            ) from None
    if not (frames := [atoms for atoms in frames if atoms is not None and len(atoms)]):
        raise InputError(f"ASE finds no atoms in this file of its format {name}")
    return frames
