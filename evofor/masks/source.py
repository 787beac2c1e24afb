"""Opening a map's file. The content tells the format, not the name."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.masks.raster import Raster, check_shape
from evofor.text import decode, read_bytes

MAX_TEXT_BYTES = 2**30
_BEGINNINGS = {
    "png": rb"\x89PNG",
    "npy": rb"\x93NUMPY",
    "image": rb"(?s)\xff\xd8|II[*+]\0|MM\0[*+]|GIF8|BM....\0\0|RIFF....WEBP",
    "other": rb"PK|\x1f\x8b|\x80|\x89HDF|%PDF|\xd0\xcf",
}
_UNKNOWN = "not a PNG, NPY or CSV file, nor an image or a raster that `evofor map` converts"


def file_status(path: str | os.PathLike[str]) -> os.stat_result:
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: a map must be a file, not a folder or a pipe")
    return status


@contextmanager
def format_of(path: str | os.PathLike[str]) -> Iterator[str]:
    """Yield "png", "image", "npy" or "text", and name the file in the block's errors."""
    file_status(path)
    try:
        with Path(path).open("rb") as file:
            head = file.read(12)
        kind = next((kind for kind in _BEGINNINGS if re.match(_BEGINNINGS[kind], head)), "text")
        if kind == "other":
            raise InputError(_UNKNOWN)
        yield kind
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_text(path: str | os.PathLike[str]) -> str:
    if (size := Path(path).stat().st_size) > MAX_TEXT_BYTES:
        raise InputError("a text map is limited to 1 GB; save it as PNG or NPY")
    require_memory(4 * size, "reading this map", "save it as PNG or NPY")
    if "\0" in (text := decode(read_bytes(path, MAX_TEXT_BYTES))):
        raise InputError(_UNKNOWN)
    return text


def npy_array(path: str | os.PathLike[str]) -> NDArray[Any]:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError):
        raise InputError("a damaged NPY file, or one of Python objects, not numbers") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"a map is a 2-D array of numbers, not {array.dtype} of {array.shape}")
    return array


def npy_raster(path: str | os.PathLike[str]) -> Raster:
    check_shape(*(array := npy_array(path)).shape)
    return Raster(array)
