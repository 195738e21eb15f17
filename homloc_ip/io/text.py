"""The one layer under every text format: encodings, line ends, comments and line numbers.

Numbers are read by `io.numbers`, and delimited tables by `io.tables`.
"""

from __future__ import annotations

import codecs
import re
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress

import numpy as np

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.errors import EntryError, InputError, blaming
from homloc_ip.io.source import FilePath, read_bytes

MAX_LINES = 64_000_000
_OPENING_BYTES = 2**16

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r"#.*")
_OTHER_COMMENT_LINE = re.compile(r"^[ \t]*(?:%|//).*", re.MULTILINE)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return None


def decode(data: bytes) -> str:
    """Return text whose lines end in "\\n", from UTF-8, UTF-16, UTF-32 or Windows' Latin-1."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            cause = f"the {encoding.upper()} text is damaged or cut short"
            raise InputError(cause, place=f"byte {error.start}") from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS ended a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise fault_at(text, text.index("\0"), "expected text, but the file holds binary data")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines")
    return text


def opening_text(data: bytes) -> str:
    """Return the start of any file as text, to tell its format by."""
    text = data[:_OPENING_BYTES].decode(_wide_encoding(data) or "utf-8-sig", errors="replace")
    return text.replace("\r", "\n")


def read_text(path: FilePath) -> str:
    """Return the text of a file, however it was saved."""
    with blaming(path):
        return decode(read_bytes(path))


def without_comments(text: str) -> str:
    """Blank what follows "#", and lines that begin with "%" or "//". Lines keep their numbers."""
    if "%" in text or "//" in text:
        text = _OTHER_COMMENT_LINE.sub("", text)
    return _COMMENT.sub("", text) if "#" in text else text


def fault_at(text: str, offset: int, cause: str) -> InputError:
    """Return an error that names the line of a position in the text."""
    line = text.count("\n", 0, offset) + 1
    return InputError(cause, place=f"line {line}")


@contextmanager
def naming_lines(lines: Ints) -> Iterator[None]:
    """Turn a fault in the i-th entry of a list into one on the line `lines[i]`."""
    try:
        yield
    except EntryError as error:
        raise InputError(error.cause, place=f"line {lines[error.index]}") from None


def quoted(text: str) -> str:
    """Show a piece of the user's file in a message, cut short."""
    return reprlib.repr(text)


@dataclass(frozen=True)
class Lines:
    """Stripped lines that are not blank, and their numbers in the file, counted from 1."""

    texts: list[str]
    numbers: Ints

    @classmethod
    def of(cls, text: str, first: int = 1) -> Lines:
        texts = list(map(str.strip, text.split("\n")))
        filled = np.fromiter(map(bool, texts), np.bool_, len(texts))
        return cls(list(filter(None, texts)), np.flatnonzero(filled) + first)

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return zip(self.numbers.tolist(), self.texts, strict=True)

    def __getitem__(self, part: slice) -> Lines:
        return Lines(self.texts[part], self.numbers[part])

    def where(self, wanted: Mask) -> Lines:
        return Lines(list(compress(self.texts, wanted.tolist())), self.numbers[wanted])

    def fault(self, index: int, cause: str) -> InputError:
        """Return an error that names the line at a position of this list."""
        return InputError(cause, place=f"line {self.numbers[index]}")
