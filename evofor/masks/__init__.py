"""Users' own maps: a square mask in a PNG, NPY or CSV file. `convert` makes one of other files.

In every format, row i and column j is the site (x, y) = (i, j).
"""

import hashlib
import os
from functools import lru_cache

import numpy as np

from evofor.errors import InputError
from evofor.masks.raster import CONVERT, Mask, Reading, nonzero_sites
from evofor.masks.source import file_status, format_of, npy_raster, read_text


def read_mask(path: str | os.PathLike[str]) -> Mask:
    """Return the map in a file, indexed [x, y]. The content tells the format, not the name."""
    return _read(path).mask


def mask_digest(mask: Mask) -> str:
    """Sixteen hex digits that follow a map's content, whatever file it came from."""
    shape = np.array(mask.shape, dtype="<u8").tobytes()
    return hashlib.sha256(shape + np.packbits(mask, axis=None).tobytes()).hexdigest()[:16]


def describe_mask(path: str | os.PathLike[str]) -> tuple[int, str]:
    """Return a map's side and digest. An unchanged file is read only once."""
    return _facts(os.fspath(path), _version(path))[:2]


def explain_mask(path: str | os.PathLike[str]) -> list[str]:
    """Lines for the user: what in the file became a resource, how many there are, and any doubt."""
    return [f"{path}: {line}" for line in _facts(os.fspath(path), _version(path))[2]]


def summarise(reading: Reading) -> str:
    side, count = len(reading.mask), np.count_nonzero(reading.mask)
    share = f"{100 * count / side**2:.3g}% of {side} × {side} sites"
    return f"took {reading.taken} for resources: {count:,}, on {share}"


def _version(path: str | os.PathLike[str]) -> tuple[int, ...]:
    file = file_status(path)
    return file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns


@lru_cache(maxsize=4096)
def _facts(path: str, version: tuple[int, ...]) -> tuple[int, str, list[str]]:
    mask, _, doubt = reading = _read(path)
    if not doubt and mask.mean() > 0.5:
        doubt = f"most sites are resources; for the opposite, use {CONVERT} with --invert"
    lines = [summarise(reading), f"warning: {doubt}"] if doubt else [summarise(reading)]
    return len(mask), mask_digest(mask), lines


def _read(path: str | os.PathLike[str]) -> Reading:
    with format_of(path) as kind:
        if kind == "image":
            raise InputError(f"not a PNG, NPY or CSV file; convert it with {CONVERT}")
        if kind == "png":
            from evofor.masks.images import bright_sites, open_image

            with open_image(path) as image:
                reading = _square(bright_sites(image))
        elif kind == "npy":
            reading = _square(nonzero_sites(npy_raster(path)))
        else:
            reading = _text_grid(read_text(path))
    return reading._replace(mask=np.ascontiguousarray(reading.mask))


def _text_grid(text: str) -> Reading:
    from evofor.masks.coordinates import list_header
    from evofor.masks.grids import text_raster

    try:
        return _square(nonzero_sites(text_raster(text)))
    except InputError:
        if list_header(text) is None:
            raise
    raise InputError(f"a list of coordinates, not a grid; make a map of it with {CONVERT}")


def _square(reading: Reading) -> Reading:
    rows, columns = reading.mask.shape
    if rows != columns:
        low, high = sorted((rows, columns))
        raise InputError(
            f"the map has {rows} rows and {columns} columns, but must be square; crop it to "
            f"{low} × {low}, or pad it with empty sites to {high} × {high} with {CONVERT} and --pad"
        )
    return reading
