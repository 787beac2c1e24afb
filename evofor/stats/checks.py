"""Checks of the numbers and arrays that users hand to the statistics."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evofor.errors import InputError
from evofor.keys import whole_number as whole_number

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def real_array(name: str, value: ArrayLike) -> NDArray[Any]:
    """Return integers as int64 and other real numbers as float64. Masked entries become NaN."""
    try:
        if np.ma.is_masked(value):
            value = np.ma.filled(np.ma.asarray(value).astype(float), np.nan)
        array = np.asarray(value)
        if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            return array.astype(np.int64, copy=False)
        if array.dtype.kind in "fuO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold real numbers")


def positive_array(name: str, value: ArrayLike, *, or_zero: bool = False) -> Floats:
    array = real_array(name, value).astype(np.float64, copy=False)
    valid = np.isfinite(array) & (array >= 0 if or_zero else array > 0)
    if not valid.all():
        sign = "not negative" if or_zero else "positive"
        raise InputError(f"{name} must be finite and {sign}, not {array[~valid].flat[0]}")
    return array


def positive_number(name: str, value: float, *, or_zero: bool = False) -> float:
    if type(value) is float and 0 < value < np.inf:
        return value
    array = positive_array(name, value, or_zero=or_zero)
    if array.ndim:
        raise InputError(f"{name} must be a single number")
    return float(array)


def path_array(xy: ArrayLike) -> NDArray[Any]:
    array = real_array("xy", xy)
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"xy must have shape (points, 2), not {array.shape}")
    return np.ascontiguousarray(array)


def frame_array(frames: ArrayLike, points: int) -> NDArray[np.int64]:
    array = real_array("frames", frames)
    if array.shape != (points,):
        raise InputError(f"frames must have one value for each of the {points} rows of xy")
    if not ((array == np.rint(array)) & (array > -(2**62)) & (array < 2**62)).all():
        raise InputError("frames must be whole numbers; give the time between frames as dt")
    array = np.ascontiguousarray(array, dtype=np.int64)
    if (falls := np.flatnonzero(np.diff(array) <= 0)).size:
        index = falls[0] + 1
        raise InputError(
            f"frames must rise, but {array[index]} follows {array[index - 1]} at index {index}"
        )
    return array
