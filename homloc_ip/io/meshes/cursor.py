"""A position in a file that mixes keywords with runs of numbers, as text or in binary."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.io.numbers import plain_block, real_at, whole_at
from homloc_ip.io.text import quoted

_WORD = re.compile(rb"\s*+(\S*)")
_LINE = re.compile(rb"\s*+(.*)\n?")
_LINE_END = re.compile(rb"[ \t\r]*\n?")
_WORDS_PER_BLOCK = 2**16


class Cursor:
    """Reads forward through `data`, and checks each count against the bytes that are left.

    `order` is the byte order of binary numbers, "<" or ">", and is empty if they are text.
    """

    def __init__(self, data: bytes, format: str, order: str = "") -> None:
        self.data = data
        self.format = format
        self.order = order
        self.offset = 0

    def fault(self, cause: str) -> InputError:
        """Return an error that names the place of the last thing read."""
        line = self._line_at(max(self.offset - 1, 0))
        return InputError(cause, place=f"byte {self.offset}" if self.order else f"line {line}")

    def cut_short(self) -> InputError:
        cause = "it ends too soon, or holds less than a count promises"
        return self.fault(f"this is no sound {self.format} file: {cause}")

    def take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Move past the pattern, if it comes next."""
        if match := pattern.match(self.data, self.offset):
            self.offset = match.end()
        return match

    def skip_to(self, pattern: re.Pattern[bytes]) -> None:
        """Move to the start of the next match, or to the end."""
        self.offset = self._next(pattern)

    def words_until(self, pattern: re.Pattern[bytes]) -> int:
        return self._words_before(self._next(pattern)) - self._words_before(self.offset)

    def word(self) -> str:
        """Return the next word, which is empty at the end."""
        return self._text(_WORD)

    def line(self) -> str:
        """Return the rest of the line, or the next line if that is blank."""
        return self._text(_LINE)

    def line_ahead(self) -> list[str]:
        """Return the words that `line` would, without moving."""
        start, words = self.offset, self.line().split()
        self.offset = start
        return words

    def end_line(self) -> None:
        """Move past one line break, after which binary data may begin with any byte."""
        self.take(_LINE_END)

    def count(self) -> int:
        """Read a count that is written as text, as it is in the headers of binary files too."""
        if not (word := self.word()):
            raise self.cut_short()
        if not re.fullmatch(r"\+?[0-9]{1,18}", word):
            raise self.fault(f"expected a count, not {quoted(word)}")
        return int(word)

    def spelled_numbers(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        """Read a few numbers that are written as text, in a binary file too."""
        line, words = self._line_at(self.offset), [self.word() for _ in range(count)]
        if not all(words):
            raise self.cut_short()
        number_at = real_at if np.dtype(dtype).kind == "f" else whole_at
        return np.array([number_at(word, line) for word in words], dtype)

    def raw(self, count: int) -> bytes:
        return self._binary(count, np.dtype("u1")).tobytes()

    def integer(self, dtype: DTypeLike) -> int:
        return int(self.numbers(1, dtype)[0])

    def numbers(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        """Read numbers of the type that the file declares, as 64-bit integers or floats."""
        declared = np.dtype(dtype)
        wide = np.float64 if declared.kind == "f" else np.int64
        found = self._binary(count, declared) if self.order else self._written(count, wide)
        with np.errstate(all="ignore"):  # the caller refuses what is not finite
            if declared == np.float32:  # text stands for the same values as binary
                found = found.astype(declared)
            return found.astype(wide, copy=False)

    def rows(self, count: int, *columns: tuple[DTypeLike, int]) -> list[NDArray[Any]]:
        """Read records of mixed types. Return a table for each (type, width) of `columns`."""
        if self.order:
            layout = np.dtype([("", dtype, (width,)) for dtype, width in columns])
            records = self._binary(count, layout)
            return [records[name] for name in layout.names or ()]
        widths = [width for _, width in columns]
        table = self._written(count * sum(widths), np.float64).reshape(count, sum(widths))
        parts = np.split(table, np.cumsum(widths)[:-1], axis=1)
        with np.errstate(all="ignore"):
            return [
                part.astype(dtype) if np.dtype(dtype).kind == "f" else part
                for part, (dtype, _) in zip(parts, columns, strict=True)
            ]

    def numbers_until(self, stop: int, dtype: DTypeLike) -> NDArray[Any]:
        """Read all numbers before the offset `stop`."""
        if self.order:
            return self.numbers((stop - self.offset) // np.dtype(dtype).itemsize, dtype)
        return self.numbers(self._words_before(stop) - self._words_before(self.offset), dtype)

    def _next(self, pattern: re.Pattern[bytes]) -> int:
        match = pattern.search(self.data, self.offset)
        return match.start() if match else len(self.data)

    def _text(self, pattern: re.Pattern[bytes]) -> str:
        match = self.take(pattern)
        return match[1].decode(errors="replace").strip() if match else ""

    def _line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1

    @cached_property
    def _word_ends(self) -> Ints:
        filled = np.append(np.frombuffer(self.data, np.uint8) > ord(" "), False)
        return np.flatnonzero(filled[:-1] > filled[1:]) + 1

    def _words_before(self, offset: int) -> int:
        return int(self._word_ends.searchsorted(offset, side="right"))

    def _binary(self, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        if not 0 <= count * dtype.itemsize <= len(self.data) - self.offset:
            raise self.cut_short()
        stored = dtype.newbyteorder(">" if self.order == ">" else "<")
        found = np.frombuffer(self.data, stored, count, self.offset)
        self.offset += found.nbytes
        return found

    def _written(self, count: int, dtype: type) -> NDArray[Any]:
        ends = self._word_ends[self._words_before(self.offset) :]
        if not 0 <= count <= len(ends):
            raise self.cut_short()
        found: NDArray[Any] = np.empty(count, dtype)
        for start in range(0, count, _WORDS_PER_BLOCK):
            part = found[start : start + _WORDS_PER_BLOCK]
            stop = int(ends[start + len(part) - 1])
            text = self.data[self.offset : stop].decode(errors="replace")
            block = plain_block([text.replace("\n", " ")], dtype)
            values = self._word_by_word(text, dtype) if block is None else block[0]
            if len(values) != len(part):
                raise self.fault("the numbers that follow hold a character that is not printable")
            part[:], self.offset = values, stop
        return found

    def _word_by_word(self, text: str, dtype: type) -> list[float]:
        number_at = real_at if dtype is np.float64 else whole_at
        lines = enumerate(text.split("\n"), self._line_at(self.offset))
        return [number_at(word, line) for line, row in lines for word in row.split()]
