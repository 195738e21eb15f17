"""What the rules for tables need of one, whether it is the text of a file or a data frame."""

import re
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property

from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import InputError

_UNIT = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]$")


class Tabular(ABC):
    """Rows and columns, both counted from 0, perhaps under a header."""

    header: list[str] | None

    @abstractmethod
    def __len__(self) -> int: ...

    @cached_property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def column(self, index: int) -> list[str]:
        """Return the cells of a column as text."""

    @abstractmethod
    def floats(self, columns: Sequence[int]) -> Floats:
        """Return the numbers of some columns, or name the first cell that holds none."""

    @abstractmethod
    def holds_text(self, column: int) -> bool:
        """Say whether most of a column's filled cells are not numbers."""

    @abstractmethod
    def is_empty(self, column: int) -> bool: ...

    @abstractmethod
    def fault(self, row: int, column: int, cause: str) -> InputError:
        """Return an error that names a cell as the user would find it."""

    @abstractmethod
    def naming_rows(self) -> AbstractContextManager[None]:
        """Turn a fault in the i-th entry of a list into one in the i-th row."""

    @cached_property
    def keys(self) -> list[str]:
        """The headings in lower case, without units such as "(mm)"."""
        return [_key(heading) for heading in self.header or ()]

    def position(self, name: str) -> int:
        """Find a column by its heading: as written, or else in any case and without its unit."""
        header = self.header or []
        found = [i for i, heading in enumerate(header) if heading == name]
        found = found or [i for i, key in enumerate(self.keys) if key == _key(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns have the heading {reprlib.repr(name)}")
        if not found:
            known = f"the header is {reprlib.repr(header)}" if header else "there is no header"
            raise InputError(f"there is no column {reprlib.repr(name)}: {known}")
        return found[0]

    def column_name(self, column: int) -> str:
        """Its heading, or its place on the line, counted from 1 as lines are."""
        named = self.header and column < len(self.header) and self.header[column]
        return reprlib.repr(named) if named else str(column + 1)


def _key(heading: str) -> str:
    return _UNIT.sub("", heading).strip().lower()
