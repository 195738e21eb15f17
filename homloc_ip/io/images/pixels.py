"""Pixels from PNG, TIFF and .npy files."""

import io
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.errors import (
    HomlocError,
    HomlocWarning,
    InputError,
    blaming,
    optional_import,
)
from homloc_ip.io import npy
from homloc_ip.io.source import FilePath, read_bytes, suffix_of
from homloc_ip.topology.pixels import (
    Image,
    check_image_memory,
    checked_pixels,
    grey,
    image_of,
    with_opacity,
)

IMAGE_SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp")
_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# While a packed file is decoded and turned to grey.
_BYTES_PER_PIXEL = 20
_DEEP_COLOUR = (b"\x10\x02", b"\x10\x04", b"\x10\x06")  # a PNG's bit depth and colour type


def read_image(path: FilePath) -> Image:
    """Read a picture or a volume for `bars`: PNG, JPEG, BMP, a TIFF or a stack of them, or `.npy`.

    The axes are those of NumPy: slice, row, column. Colours are turned to grey and transparent
    pixels are absent, each with a warning.

    Raises:
        InputError: If the file is damaged, or too large for the memory that is available.
        MissingDependency: Without Pillow, or tifffile for a TIFF. `.npy` needs neither.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(file := pathlib.Path(folder, "scan.npy"), np.zeros((2, 5, 6), np.uint16))
    ...     read_image(file)
    <Image of 2 x 5 x 6 pixels, uint16>
    """
    with blaming(path):
        return parse_image(read_bytes(path), path)


def is_picture(data: bytes) -> bool:
    return data.startswith((_PNG, _JPEG, *_TIFF))


def parse_image(data: bytes, path: FilePath) -> Image:
    spacing = None
    if data.startswith(npy.MAGIC) or suffix_of(path) == ".npy":
        values = image_of(npy.stored_array(data)).values
    elif data.startswith(_TIFF):
        values, spacing = _from_tiff(data)
    elif is_picture(data) or (suffix_of(path) == ".bmp" and data.startswith(b"BM")):
        values = _from_pillow(data)
    else:
        raise InputError("expected an image, but this is not PNG, TIFF, JPEG, BMP or .npy")
    return Image(checked_pixels(values), os.fspath(path), spacing if values.ndim == 3 else None)


@contextmanager
def _decoding() -> Iterator[None]:
    """A decoder may raise anything on a damaged file."""
    try:
        yield
    except HomlocError:
        raise
    except Exception as error:
        raise InputError(f"the image cannot be decoded: {error}") from None


def _note(message: str) -> None:
    warnings.warn(message, HomlocWarning, stacklevel=5)


def _shades(channels: NDArray[Any], has_opacity: bool) -> NDArray[Any]:
    shades = grey(channels) if channels.shape[-1] >= 3 else channels[..., 0]
    return with_opacity(shades, channels[..., -1]) if has_opacity else shades


def _from_pillow(data: bytes) -> NDArray[Any]:
    """Several frames make a volume."""
    pillow = optional_import("PIL.Image", "images")
    if data.startswith(_PNG) and data[24:26] in _DEEP_COLOUR:
        _note("only 8 of the 16 bits of each channel are read; save the image as plain grey")
    with _decoding(), warnings.catch_warnings():
        warnings.simplefilter("ignore", pillow.DecompressionBombWarning)  # memory is checked below
        picture = pillow.open(io.BytesIO(data))
        count = 1 if data.startswith(_JPEG) else getattr(picture, "n_frames", 1)
        check_image_memory((count,) * (count > 1) + picture.size[::-1], _BYTES_PER_PIXEL)
        frames = []
        for index in range(count):
            picture.seek(index)
            is_indexed = picture.mode in ("P", "PA", "CMYK", "YCbCr")
            frames.append(np.asarray(picture.convert("RGBA") if is_indexed else picture))
        stack = np.stack(frames)
    values = _shades(stack, stack.shape[3] % 2 == 0) if stack.ndim == 4 else stack
    values = values != 0 if values.dtype == np.bool_ else values  # Pillow's true is 255
    return values[0] if count == 1 else values


class _Complaints(logging.Handler):
    """tifffile logs a broken chain of pages, and goes on with the pages that it has."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            raise InputError(f"the TIFF is damaged or cut short: {record.getMessage()}")


def _from_tiff(data: bytes) -> tuple[NDArray[Any], tuple[float, ...] | None]:
    """Return the pixels, and the spacing that ImageJ has noted."""
    tifffile = optional_import("tifffile", "images")
    logger, complaints = logging.getLogger("tifffile"), _Complaints()
    logger.addHandler(complaints)
    try:
        with _decoding(), tifffile.TiffFile(io.BytesIO(data)) as tiff:
            series, page = tiff.series, tiff.pages[0]
            if len({(part.shape, part.dtype) for part in series}) > 1:
                raise InputError("the pages of the TIFF differ in size or type")
            check_image_memory(
                (len(series),) * (len(series) > 1) + series[0].shape, _BYTES_PER_PIXEL
            )
            spacing = _spacing(tiff.imagej_metadata or {}, page.resolution)
            # Without imagecodecs, tifffile cannot unpack LZW, which Pillow can.
            is_indexed = page.photometric == tifffile.PHOTOMETRIC.PALETTE and not tiff.is_imagej
            if page.compression not in tifffile.TIFF.DECOMPRESSORS or is_indexed:
                return _from_pillow(data), spacing
            values, axes = np.stack([part.asarray() for part in series]), "I" + series[0].axes
            has_opacity = any(kind in (1, 2) for kind in page.extrasamples)
    finally:
        logger.removeHandler(complaints)
    if "C" in axes or (
        "S" in axes and page.photometric != tifffile.PHOTOMETRIC.RGB and not has_opacity
    ):
        channels = values.shape[axes.index("C" if "C" in axes else "S")]
        raise InputError(f"the TIFF has {channels} channels; split them, and save the one to study")
    if "T" in axes and "Z" in axes:
        raise InputError("the TIFF is a series of volumes in time; save the one to study")
    if "S" in axes:
        values = _shades(np.moveaxis(values, axes.index("S"), -1), has_opacity)
    return values[0] if len(series) == 1 else values, spacing


def _spacing(imagej: dict[str, Any], resolution: tuple[float, float]) -> tuple[float, ...] | None:
    depth = imagej.get("spacing")
    if not isinstance(depth, int | float) or not all(resolution):
        return None
    return depth, 1 / resolution[1], 1 / resolution[0]
