"""The bytes of an input file, unpacked and within the size limit."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.paths import FilePath, checked_path

MAX_FILE_BYTES = 2**31
_CHUNK = 2**22
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old Office document; save it as CSV or plain text",
    b"\xfd7zXZ\x00": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"{\\rtf": "rich text; save it as plain text",
    b"%%MatrixMarket": "in Matrix Market form, which only distance reads; "
    "for bars, pass scipy.io.mmread's matrix to hl.bars",
    b"version https://git-lfs": "a Git LFS pointer; fetch its data with git lfs pull",
}


def suffix_of(path: FilePath) -> str:
    """Return the extension in lower case, looking through ".gz"."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def read_bytes(path: FilePath, expected: tuple[bytes, ...] = ()) -> bytes:
    """Return a file's contents. Gzip is recognised by content, whatever the name.

    A format that few readers know is refused by name, unless its opening is `expected`.
    """
    file = checked_path(path)
    with blaming(path):
        try:
            with file.open("rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size, "is")
                data = stream.read() if file.is_file() else b"".join(_chunks(stream, "is"))
        except FileNotFoundError:
            raise InputError("there is no such file") from None
        except OSError as error:
            reason = "it is a folder" if isinstance(error, IsADirectoryError) else error.strerror
            raise InputError(f"the file cannot be read: {str(reason).lower()}") from None
        if data.startswith(b"\x1f\x8b\x08"):
            data = _unpacked(data)
        for magic, what in _FOREIGN.items():
            if data.startswith(magic) and magic not in expected:
                raise InputError(f"the file is {what}")
        return data


def _check_size(size: int, verb: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file {verb} more than the limit of {MAX_FILE_BYTES:,} bytes")


def _chunks(stream: io.BufferedIOBase, verb: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        _check_size(size, verb)
        yield chunk


def _unpacked(data: bytes) -> bytes:
    try:
        # A first pass keeps nothing, so that a file past the limit costs no memory.
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), "unpacks to"):
            pass
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
