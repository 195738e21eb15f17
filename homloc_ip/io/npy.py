"""NumPy's .npy files. Their headers are checked first, and nothing is ever unpickled."""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted

MAGIC = b"\x93NUMPY"


def parse_npy(data: bytes) -> Floats:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers that Python 2 wrote
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, by_columns, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise InputError("expected a .npy file, but its header is missing or damaged") from None
    if dtype.kind not in "iuf":
        raise InputError(f"expected an array of real numbers, not of the type {dtype}")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"expected rows and columns, not an array of shape {shape}")
    promised, held = math.prod(shape), (len(data) - stream.tell()) // dtype.itemsize
    if promised != held:
        raise InputError(
            f"the header promises {counted(promised, 'number')}, but the file holds {held:,}"
        )
    values = np.frombuffer(data, dtype, promised, stream.tell())
    with np.errstate(all="ignore"):
        return values.reshape(shape, order="F" if by_columns else "C").astype(np.float64)
