"""A grid of values, and the rule that makes a mask of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError

MAX_SIDE = 20_000
CONVERT = "`evofor map FILE -o map.png`"
USUAL_VALUES = "use 0 for an empty site and 1 for a resource"
_CHOOSE = f"{USUAL_VALUES}, or choose the resources with {CONVERT} and --values"
_ROWS_AT_ONCE = 256
_VAST = 1e30

Mask = NDArray[np.bool_]


class Reading(NamedTuple):
    """A mask, and what in the file became its resources."""

    mask: Mask
    taken: str
    doubt: str = ""


@dataclass
class Raster:
    """Values indexed [x, y]. NaN, and `no_data` if the file states it, mark sites without one."""

    values: NDArray[Any]
    no_data: float | None = None
    describe_site: Callable[[int, int], str] | None = None
    colours: bool = False  # each value is 0xRRGGBB
    doubt: str = ""

    def known(self) -> Mask:
        known = self.values == self.values
        if self.no_data is not None:
            with np.errstate(over="ignore"):
                known &= self.values != self.no_data
                if abs(self.no_data) > _VAST:  # the type's limit, which files state rounded
                    known &= np.abs(self.values) < _VAST
        return np.asarray(known)

    def spell(self, value: float) -> str:
        return f"#{int(value):06x}" if self.colours else f"{value:.10g}"


def check_shape(rows: int, columns: int) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise InputError(f"the map is {rows} × {columns}, but a side is limited to {MAX_SIDE:,}")
    if min(rows, columns) == 0:
        raise InputError(f"holds no map; {USUAL_VALUES}")


def nonzero_sites(raster: Raster) -> Reading:
    """Every positive whole number is a resource. Anything that may mean "no data" is refused."""
    array = raster.values
    mask = np.empty(array.shape, dtype=bool)
    highest: set[float] = set()
    for start in range(0, len(mask), _ROWS_AT_ONCE):
        rows = np.asarray(array[start : start + _ROWS_AT_ONCE])
        bad = ~Raster(rows, raster.no_data).known()
        if rows.dtype.kind in "if":
            bad |= np.isinf(rows) | (rows < 0) | (rows != np.floor(rows))
        if bad.any():
            i, j = divmod(int(bad.argmax()) + start * rows.shape[1], rows.shape[1])
            where = f"element [{i}, {j}] is {array[i, j]}"
            where = raster.describe_site(i, j) if raster.describe_site else where
            raise InputError(f"{where}; {_CHOOSE}")
        mask[start : start + _ROWS_AT_ONCE] = rows != 0
        top = rows.max()
        highest |= {float(top), float(rows.max(where=rows < top, initial=0) if top > 1 else 0)}
    below, top = sorted([0, 0, *highest])[-2:]
    if 0 < below < top / 2 and top >= 99 and _is_extreme(int(top)):
        raise InputError(
            f"the values go up to {below:.10g}, except for {top:.10g}, "
            f'which seems to mean "no data"; {_CHOOSE}'
        )
    if below and mask.all():
        raise InputError(f"the map has several values, but no 0; {_CHOOSE}")
    return Reading(mask, "the values above 0", several_values(top) if below else raster.doubt)


def several_values(top: float) -> str:
    return (
        f"it has several values up to {top:.10g}, and all but 0 count alike; "
        f"if they are classes, choose among them with {CONVERT} and --values"
    )


def oblong(width: float, height: float) -> str:
    if math.isclose(width, height, rel_tol=0.01):
        return ""
    return f"its cells are {width:g} by {height:g}, but sites are square; resample it in your GIS"


def _is_extreme(value: int) -> bool:
    """Whether a value is the last of its type, like 255, or all nines."""
    return value > 1e9 or value & (value + 1) == 0 or set(str(value)) == {"9"}
