"""An NPY file as a table."""

import io
import math
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.tracks.formats.dataframe import dataframe_table
from evofor.tracks.notes import Notes
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import Table, held_table

_MAX_COLUMNS = 1000
_BYTES_PER_POINT = 250


def npy_table(data: bytes, options: TrackOptions, notes: Notes) -> Table:
    array = _load(data)
    points = array.size // 2 if array.ndim == 3 else len(np.atleast_1d(array))
    require_memory(points * _BYTES_PER_POINT, f"reading {points:,} points", "split the file")
    if array.dtype.names and array.ndim == 1:
        native = array.astype(array.dtype.newbyteorder("="))
        fields = {name: native[name] for name in array.dtype.names if native[name].ndim == 1}
        plain = {name: v if v.dtype.kind in "iufmM" else v.tolist() for name, v in fields.items()}
        return dataframe_table(pd.DataFrame(plain))
    if array.dtype.kind not in "iuf":
        raise InputError(f"holds {array.dtype}, not real numbers or named fields")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.ndim == 2 and min(array.shape) > 1 and array.shape[1] <= _MAX_COLUMNS:
        return held_table([""] * array.shape[1], list(array.T))
    if array.ndim == 3 and array.shape[2] == 2:
        return _stacked(array, options, notes)
    raise InputError(
        f"an array of shape {array.shape}; save one of (points, 2), (points, columns) or "
        "(tracks, points, 2)"
    )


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


def _stacked(array: NDArray[Any], options: TrackOptions, notes: Notes) -> Table:
    """Several tracks of one length. Time runs along the axis on which positions change less."""
    corner = array[:2000, :2000].astype(np.float64)
    across, along = (_typical_step(corner, axis) for axis in (0, 1))
    longer_first = len(array) > array.shape[1]
    if longer_first and options.coordinates != "increments" and 2 * across < along:
        notes.warn(
            f"the array of shape {array.shape} read as (points, tracks, 2), since positions change "
            "less along its first axis; save it as (tracks, points, 2) to be sure"
        )
        array = array.swapaxes(0, 1)
    else:
        notes.append(f"the array of shape {array.shape} read as (tracks, points, 2)")
    track, frame = np.indices(array.shape[:2]).reshape(2, -1)
    return held_table(["x", "y", "frame", "track"], [*array.reshape(-1, 2).T, frame, track])


def _typical_step(array: NDArray[np.float64], axis: int) -> float:
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(array, axis=axis))
    steps = steps[np.isfinite(steps)]
    return float(steps.mean()) if steps.size else math.inf
