"""Pixel values, checked."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from homloc_ip.common.errors import HomlocWarning, InputError, blaming
from homloc_ip.common.memory import check_memory
from homloc_ip.topology.grid import Grid

# ITU-R BT.709, as in scikit-image.
_LUMA = (0.2125, 0.7154, 0.0721)
_AXES = (2, 3, 4)
_CHANNELS, _LEAST_PHOTO = (3, 4), 8
# Between unrelated neighbours, the mean square step is twice the variance.
_LEAST_PICTURE, _SAMPLE, _SMOOTH = 12, 1024, 1.2
# The cells of a grid are numbered with 32 bits.
_MOST_CELLS = 2**31 - 1
_EXACT = 2**53


@dataclass(frozen=True, eq=False)
class Image:
    """A picture or a volume, as `read_image` returns it.

    Attributes:
        values: A number for each pixel. NaN marks one that is absent.
        file: The file that it was read from, if any.
        stated_spacing: That of an ImageJ or OME stack. It applies only if passed as `spacing`.
    """

    values: NDArray[Any]
    file: str | None = None
    stated_spacing: tuple[float, ...] | None = None

    def __len__(self) -> int:
        """The number of pixels."""
        return int(self.values.size)

    def __repr__(self) -> str:
        return f"<Image of {shape_text(self.values.shape)} pixels, {self.values.dtype}>"


def shape_text(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape))


def grid_of(image: Image, pixels: Any = None, spacing: Any = None, periodic: Any = None) -> Grid:
    """Check a user's options for an image. Warn if it states an uneven spacing and they do not."""
    sizes = [f"{size:.6g}" for size in image.stated_spacing or ()]
    if spacing is None and len({*sizes}) > 1:
        message = f"the voxels are uneven; to measure by them, pass --spacing {','.join(sizes)}"
        warnings.warn(message, HomlocWarning, stacklevel=2)
    with blaming(image.file):
        return Grid.of(image.values.shape, pixels, spacing, periodic)


def check_image_memory(shape: tuple[int, ...], bytes_per_pixel: float) -> None:
    """Refuse an image that is too large, before any work."""
    what = f"the image has {shape_text(shape)} pixels"
    advice = "Crop it, or keep every second pixel along each axis and double the spacing"
    check_memory(math.prod(shape) * bytes_per_pixel, what, advice)
    if math.prod(size + 2 for size in shape) * len(shape) > _MOST_CELLS:
        raise InputError(f"{what}, which make more cells than can be numbered. {advice}")


def grey(colours: NDArray[Any]) -> NDArray[Any]:
    """Turn a last axis of red, green and blue to grey, with a warning unless they are equal."""
    red = colours[..., 0]
    if all(np.array_equal(red, colours[..., channel]) for channel in (1, 2)):
        return red
    message = "the colours were turned to grey, as {} red + {} green + {} blue".format(*_LUMA)
    warnings.warn(message, HomlocWarning, stacklevel=4)
    # Not a matrix product, whose rounding may differ between pixels of one colour.
    red, green, blue = (colours[..., at].astype(np.float64) * _LUMA[at] for at in range(3))
    return red + green + blue


def with_opacity(values: NDArray[Any], opacity: NDArray[Any]) -> NDArray[Any]:
    """Make the wholly transparent pixels absent, with a warning."""
    if opacity.all():
        return values
    warnings.warn("transparent pixels are taken as absent", HomlocWarning, stacklevel=4)
    return np.where(opacity == 0, np.nan, values)


def image_of(data: Any) -> Image:
    """Take an `Image` or an array, in which a last axis of 3 or 4 bytes is a colour."""
    if isinstance(data, Image):
        return replace(data, values=checked_pixels(data.values))
    values = checked_pixels(data)
    *sides, channels = values.shape
    if len(sides) > 1 and channels in _CHANNELS and min(sides[-2:]) >= _LEAST_PHOTO:
        if values.dtype == np.uint8 and values.max() > 1:  # a mask has no colours
            shades = grey(values)
            return Image(with_opacity(shades, values[..., 3]) if channels == 4 else shades)
        message = (
            f"the {shape_text(values.shape)} array is taken for a volume; "
            "if its last axis is a colour, turn it to grey first"
        )
        warnings.warn(message, HomlocWarning, stacklevel=4)
    return Image(values)


def checked_pixels(data: Any) -> NDArray[Any]:
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError("expected pixels, not the name of a file; read it with read_image(path)")
    try:
        values = np.asarray(data)
    except ValueError:
        raise InputError("the rows of the image differ in length") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"expected an array of real numbers, not of the type {values.dtype}")
    if values.ndim not in _AXES or not values.size:
        raise InputError(f"expected an image with 2 to 4 axes, not the shape {values.shape}")
    if values.dtype.kind in "iu" and max(int(values.max()), -int(values.min())) > _EXACT:
        raise InputError("pixel values past 2^53 cannot be told apart; subtract the least of them")
    if np.ma.is_masked(data):
        return np.where(data.mask, np.nan, values)
    return values


def warn_if_image(values: NDArray[Any]) -> None:
    """Warn if a table of points looks like an image: it is wide, and bytes or smooth both ways."""
    if values.ndim != 2 or min(values.shape) < _LEAST_PICTURE or values.dtype.kind not in "iuf":
        return
    top, left = (max(0, size - _SAMPLE) // 2 for size in values.shape)
    with np.errstate(all="ignore"):
        sample = np.ma.masked_invalid(values[top:, left:][:_SAMPLE, :_SAMPLE].astype(np.float64))
        is_smooth = all(
            np.mean(np.diff(lines, axis=0) ** 2) < _SMOOTH * lines.var(axis=0).mean()
            for lines in (sample, sample.T)
        )
    if is_smooth or values.dtype == np.uint8:
        message = (
            f"the {shape_text(values.shape)} array looks like an image, but its rows are read as "
            'points; for its pixels use --input image (in Python, kind="image")'
        )
        warnings.warn(message, HomlocWarning, stacklevel=2)
