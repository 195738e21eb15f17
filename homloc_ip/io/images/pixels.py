"""Pixels from PNG, TIFF and .npy files."""

import io
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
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
_ZERO_IS_WHITE = 0  # a TIFF's photometric interpretation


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
    if data.startswith(_PNG) and data[24:26] in _DEEP_COLOUR:
        _note("only 8 of the 16 bits of each channel are read; save the image as plain grey")
    stack = _frames(data)
    values = _shades(stack, stack.shape[3] % 2 == 0) if stack.ndim == 4 else stack
    return values[0] if len(values) == 1 else values


def _frames(data: bytes) -> NDArray[Any]:
    """Decode with Pillow. A palette gives its colours, and a transparent value an opacity."""
    pillow = optional_import("PIL.Image", "images")
    with _decoding(), warnings.catch_warnings():
        warnings.simplefilter("ignore", pillow.DecompressionBombWarning)  # memory is checked below
        picture = pillow.open(io.BytesIO(data))
        count = 1 if data.startswith(_JPEG) else getattr(picture, "n_frames", 1)
        check_image_memory((count,) * (count > 1) + picture.size[::-1], _BYTES_PER_PIXEL)
        frames = []
        for index in range(count):
            picture.seek(index)
            is_indexed = picture.mode in ("P", "PA", "CMYK", "YCbCr")
            frame = np.asarray(picture.convert("RGBA") if is_indexed else picture)
            frame = frame != 0 if frame.dtype == np.bool_ else frame  # Pillow's true is 255
            if not is_indexed and (clear := picture.info.get("transparency")) is not None:
                is_shown = np.atleast_3d(frame != np.array(clear, frame.dtype)).any(axis=2)
                frame = np.dstack([frame, is_shown])
            frames.append(frame)
        return np.stack(frames)


class _Complaints(logging.Handler):
    """tifffile logs a broken chain of pages, and goes on with the pages that it has."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            raise InputError(f"the TIFF is damaged or cut short: {record.getMessage()}")


def _from_tiff(data: bytes) -> tuple[NDArray[Any], tuple[float, ...] | None]:
    """Return the pixels, and the spacing of a stack's voxels if the file states it."""
    tifffile = optional_import("tifffile", "images")
    logger, complaints = logging.getLogger("tifffile"), _Complaints()
    logger.addHandler(complaints)
    try:
        with _decoding(), tifffile.TiffFile(io.BytesIO(data)) as tiff:
            series, page = tiff.series, tiff.pages[0]
            if len({(part.shape, part.dtype) for part in series}) > 1:
                raise InputError("the pages of the TIFF differ in size or type")
            shape, axes = (len(series), *series[0].shape), "I" + series[0].axes
            check_image_memory(shape[len(series) == 1 :], _BYTES_PER_PIXEL)
            has_opacity = any(kind in (1, 2) for kind in page.extrasamples)
            _check_axes(shape, axes, has_opacity or page.photometric == tifffile.PHOTOMETRIC.RGB)
            spacing = _spacing(tiff, tifffile)
            if page.photometric == tifffile.PHOTOMETRIC.PALETTE and not tiff.is_imagej:
                return _from_pillow(data), spacing
            if page.compression in tifffile.TIFF.DECOMPRESSORS:
                values = np.stack([part.asarray() for part in series])
            else:
                values = _unpacked(data, page).reshape(shape)
            no_data = page.nodata if "GDAL_NODATA" in page.tags else np.nan
    finally:
        logger.removeHandler(complaints)
    if "S" in axes:
        values = _shades(np.moveaxis(values, axes.index("S"), -1), has_opacity)
    if (is_absent := values == no_data).any():
        _note(f"pixels with the file's no-data value, {no_data:g}, are taken as absent")
        values = np.where(is_absent, np.nan, values)
    return values[0] if len(series) == 1 else values, spacing


def _check_axes(shape: tuple[int, ...], axes: str, is_colour: bool) -> None:
    if "C" in axes or ("S" in axes and not is_colour):
        channels = shape[axes.index("C" if "C" in axes else "S")]
        raise InputError(f"the TIFF has {channels} channels; split them, and save the one to study")
    if "T" in axes and "Z" in axes:
        raise InputError("the TIFF is a series of volumes in time; save the one to study")


def _unpacked(data: bytes, page: Any) -> NDArray[Any]:
    """Without imagecodecs, tifffile cannot unpack LZW. Pillow can, but gives pixels for display.

    So it serves only where those are the stored ones, or their negative.
    """
    frames = _frames(data)
    if page.photometric == _ZERO_IS_WHITE and page.bitspersample in (1, 8):
        frames = ~frames
    is_same = frames.shape[1:] == page.shape and np.can_cast(page.dtype, frames.dtype)
    if not is_same or page.tags.valueof("Orientation", 1) != 1:
        raise InputError("the compression of this TIFF needs a package: pip install imagecodecs")
    return frames


def _spacing(tiff: Any, tifffile: ModuleType) -> tuple[Any, ...] | None:
    if tiff.is_ome:
        image = tifffile.xml2dict(tiff.ome_metadata)["OME"].get("Image")
        stated = image["Pixels"] if isinstance(image, dict) else {}
        units = {stated.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"}
        sizes: list[Any] = [stated.get(f"PhysicalSize{axis}") for axis in "ZYX" if len(units) == 1]
    else:
        stated = tiff.imagej_metadata or {}
        # ImageJ leaves out a depth of one unit.
        depth = stated.get("spacing", 1 if {"unit", "slices"} <= stated.keys() else None)
        sizes = [depth, *(count and 1 / count for count in tiff.pages[0].resolution[::-1])]
    is_whole = sizes and all(isinstance(size, int | float) and size > 0 for size in sizes)
    return tuple(sizes) if is_whole else None
