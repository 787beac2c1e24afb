"""An NPY file as a table."""

import io
import math
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import Column, Table

_MAX_COLUMNS = 1000
_BYTES_PER_POINT = 250


def array_table(data: bytes, options: TrackOptions, notes: list[str]) -> Table:
    array = _load(data)
    if array.dtype.names and array.ndim == 1:
        names = [name for name in array.dtype.names if array[name].ndim == 1]
        columns = [array[name] for name in names]
    elif array.dtype.kind not in "iuf":
        raise InputError(f"holds {array.dtype}, not real numbers or named fields")
    elif array.ndim == 2 and min(array.shape) > 1 and array.shape[1] <= _MAX_COLUMNS:
        names, columns = [""] * array.shape[1], list(array.T)
    elif array.ndim == 3 and array.shape[2] == 2:
        names, columns = _stacked(array, options, notes)
    else:
        raise InputError(
            f"an array of shape {array.shape}; save one of (points, 2), (points, columns) or "
            "(tracks, points, 2)"
        )

    def fetch(wanted: list[int]) -> tuple[list[Column], NDArray[np.int64]]:
        rows = len(columns[0])
        require_memory(rows * _BYTES_PER_POINT, f"reading {rows:,} points", "split the file")
        return [_column(columns[j]) for j in wanted], np.arange(rows)

    return Table(names, fetch, row_word="row")


def _load(data: bytes) -> NDArray[Any]:
    """A view of the bytes. Unlike np.load, this cannot take the memory that a header claims."""
    file = io.BytesIO(data)
    try:
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
        if not dtype.hasobject:
            flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
            array = flat.reshape(shape, order="F" if fortran else "C")
    except (ValueError, OverflowError, SyntaxError, TokenError):
        raise InputError("a damaged or incomplete NPY file") from None
    if dtype.hasobject:
        raise InputError("holds pickled Python objects, which are not read; save plain numbers")
    if not array.size:
        raise InputError("the array is empty")
    return array.T if array.ndim == 2 and len(array) == 2 < array.shape[1] else array


def _stacked(
    array: NDArray[Any], options: TrackOptions, notes: list[str]
) -> tuple[list[str], list[NDArray[Any]]]:
    """Several tracks of one length. Time runs along the axis on which positions change less."""
    points = array.size // 2
    require_memory(points * _BYTES_PER_POINT, f"reading {points:,} points", "split the file")
    corner = array[:2000, :2000].astype(np.float64)
    across, along = (_typical_step(corner, axis) for axis in (0, 1))
    longer_first = len(array) > array.shape[1]
    if longer_first and options.coordinates != "increments" and 2 * across < along:
        notes.append(f"the array of shape {array.shape} read as (points, tracks, 2)")
        array = array.swapaxes(0, 1)
    else:
        notes.append(f"the array of shape {array.shape} read as (tracks, points, 2)")
    track, frame = np.indices(array.shape[:2]).reshape(2, -1)
    return ["x", "y", "frame", "track"], [
        array[..., 0].ravel(),
        array[..., 1].ravel(),
        frame,
        track,
    ]


def _typical_step(array: NDArray[np.float64], axis: int) -> float:
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(array, axis=axis))
    steps = steps[np.isfinite(steps)]
    return float(steps.mean()) if steps.size else math.inf


def _column(values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iuf":
        return values
    if values.dtype.kind == "m":
        raise InputError("a field of time differences; divide it by np.timedelta64(1, 's')")
    if values.dtype.kind == "S":
        return [value.decode(errors="replace") for value in values.tolist()]
    return [str(value) for value in values]
