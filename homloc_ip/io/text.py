"""The one layer under every text format: encodings, line ends, comments and line numbers.

Numbers are read by `io.numbers`, and delimited tables by `io.tables`.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress

import numpy as np
from charset_normalizer import from_bytes

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.errors import EntryError, InputError, blaming
from homloc_ip.common.memory import check_memory
from homloc_ip.common.wording import counted
from homloc_ip.io.source import CHUNK, FilePath, count_words, read_bytes

MAX_LINES = 64_000_000
_OPENING_BYTES = 2**16
# By preference. The library's own ranking suits prose: it takes "−3.25" for "âˆ’3.25".
_ENCODINGS = {"utf_8": 0, "cp1252": 1, "latin_1": 2}
_ENCODINGS |= dict.fromkeys(("utf_16", "utf_16_le", "utf_16_be", "utf_32"), 3)
# The library's noise score is 4 for UTF-16 read byte by byte, and can pass 1 for numbers.
_NOISE = 3.0
_NO_TEXT = (
    "expected text, but the file holds binary data or is damaged; "
    "if it is UTF-16 without a byte-order mark, save it as UTF-8"
)
# The least that any reader takes for each byte, line and word of a text.
_BYTE_COST, _LINE_COST, _WORD_COST = 3, 80, 24

_WIDE_PADDING = re.compile(rb"(?<!\0)\0{1,3}(?!\0)")
_CONTROLS = dict.fromkeys(range(1, 9), "\0") | {ord("\r"): "\n"}
_COMMENT = re.compile(r"#.*")
_OTHER_COMMENT_LINE = re.compile(r"^[ \t]*(?:%|//).*", re.MULTILINE)


def decode(data: bytes) -> str:
    """Return text whose lines end in "\\n", from UTF-8, UTF-16, UTF-32 or Windows' Latin-1."""
    _check_room(data)
    fits = from_bytes(
        data, cp_isolation=[*_ENCODINGS], threshold=_NOISE, preemptive_behaviour=False
    )
    if not fits:
        raise InputError(_NO_TEXT)
    # It groups matches by a hash, which Latin-1 and UTF-16 can share.
    matches = (match for group in fits for match in (group, *group.submatch))
    best = min(matches, key=lambda match: _ENCODINGS[match.encoding])
    text = str(best)
    # In a short text the library may mistake the byte order, which leaves no digit or separator.
    if best.encoding in ("utf_16_le", "utf_16_be") and not re.search("[0-9 \t\r\n,;]", text):
        raise InputError(_NO_TEXT)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS ended a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise fault_at(text, text.index("\0"), _NO_TEXT)
    return text


def _check_room(data: bytes) -> None:
    lines = max(map(data.count, b"\n\r"))
    if lines > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines")
    if len(data) > CHUNK:
        words = sum(count_words(data[at : at + CHUNK]) for at in range(0, len(data), CHUNK))
        words = max(words, *map(data.count, b",;"))  # empty cells take room too
        needed = _BYTE_COST * len(data) + _LINE_COST * lines + _WORD_COST * words
        what = f"the file has {len(data):,} bytes of text"
        check_memory(needed, what, "Use a smaller file, or more memory.")


def opening_text(data: bytes) -> str:
    """Return the ASCII characters at the start of any file, binary too, to tell its format.

    Binary data shows in it as "\\0".
    """
    text = _WIDE_PADDING.sub(b"", data[:_OPENING_BYTES]).decode("ascii", errors="ignore")
    return text.translate(_CONTROLS)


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


def miscount(promised: int, noun: str, held: int) -> str:
    """Say that a file holds more or fewer things than its header counts."""
    return f"the header promises {counted(promised, noun)}, but the file holds {held:,}"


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


def first_line(text: str) -> Lines:
    """Return the first line that is not blank, to check a header before the rest is split."""
    found = re.search(r"\S.*", text)
    return Lines.of(text[: found.end()] if found else "")
