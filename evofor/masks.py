"""Users' own maps: a square mask in a PNG, NPY or CSV file.

In every format, row i and column j is the site (x, y) = (i, j).
"""

import hashlib
import math
import os
import re
import stat
from collections import Counter
from functools import lru_cache
from itertools import chain
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.text import decode, read_bytes

MAX_SIDE = 20_000
MAX_TEXT_BYTES = 2**30
MAX_GREY_SHARE = 0.1  # of the pixels may be soft edges, between dark and bright

Mask = NDArray[np.bool_]
_VALUES = "use 0 for an empty site and 1 for a resource"
_NO_ZERO = f"the map has several values, but no 0; {_VALUES}"
_EMPTY, _RESOURCE, _BLANK, _WORD, _BAD_NUMBER = range(5)


def read_mask(path: str | os.PathLike[str]) -> Mask:
    """Return the map in a file, indexed [x, y]. The content tells the format, not the name."""
    size = _stat(path).st_size
    try:
        with Path(path).open("rb") as file:
            head = file.read(8)
        if head.startswith(b"\x89PNG"):
            mask = _read_png(path)
        elif head.startswith(b"\x93NUMPY"):
            mask = _read_npy(path)
        elif head.startswith((b"PK", b"\xff\xd8", b"II*", b"MM\0*", b"GIF8", b"\x1f\x8b", b"\x80")):
            raise InputError("not a PNG, NPY or CSV file; save the map as one of those")
        elif size > MAX_TEXT_BYTES:
            raise InputError("a text map is limited to 1 GB; save it as PNG or NPY")
        else:
            require_memory(4 * size, "reading this map", "save it as PNG or NPY")
            mask = _read_text(decode(read_bytes(path, MAX_TEXT_BYTES)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    return np.ascontiguousarray(mask)


def mask_digest(mask: Mask) -> str:
    """Sixteen hex digits that follow a map's content, whatever file it came from."""
    shape = np.array(mask.shape, dtype="<u8").tobytes()
    return hashlib.sha256(shape + np.packbits(mask, axis=None).tobytes()).hexdigest()[:16]


def describe_mask(path: str | os.PathLike[str]) -> tuple[int, str]:
    """Return a map's side and digest. An unchanged file is read only once."""
    file = _stat(path)
    version = file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
    return _describe(os.fspath(path), version)


@lru_cache(maxsize=4096)
def _describe(path: str, version: tuple[int, ...]) -> tuple[int, str]:
    mask = read_mask(path)
    return len(mask), mask_digest(mask)


def _stat(path: str | os.PathLike[str]) -> os.stat_result:
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path}: a map must be a PNG, NPY or CSV file, not a folder or a pipe")
    return status


def _check_shape(rows: int, columns: int, square: bool = True) -> None:
    if max(rows, columns) > MAX_SIDE + (not square):  # a table may still lose its labels
        raise InputError(f"the map is {rows} × {columns}, but a side is limited to {MAX_SIDE:,}")
    if min(rows, columns) == 0:
        raise InputError(f"holds no map; {_VALUES}")
    if square and rows != columns:
        low, high = sorted((rows, columns))
        raise InputError(
            f"the map has {rows} rows and {columns} columns, but must be square; "
            f"crop it to {low} × {low}, or pad it with empty sites to {high} × {high}"
        )


def _check_no_data(values: set[float]) -> None:
    """Refuse a highest value such as 255 or 9999 that stands far above the other resources."""
    below, top = sorted([0, 0, *values])[-2:]
    if not 0 < below < top / 2 or top < 99:
        return
    if top > 1e9 or int(top) & (int(top) + 1) == 0 or set(str(int(top))) == {"9"}:
        raise InputError(
            f"the values go up to {below:.10g}, except for {top:.10g}, "
            f'which seems to mean "no data"; {_VALUES}'
        )


def _read_npy(path: str | os.PathLike[str]) -> Mask:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError):
        raise InputError("a damaged NPY file, or one of Python objects, not numbers") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(f"a map is a 2-D array of numbers, not {array.dtype} of {array.shape}")
    _check_shape(*array.shape)
    mask = np.empty(array.shape, dtype=bool)
    highest: set[float] = set()
    for start in range(0, len(mask), 256):
        rows = np.asarray(array[start : start + 256])
        if rows.dtype.kind in "if":
            bad = ~np.isfinite(rows) | (rows < 0) | (rows != np.floor(rows))
            if bad.any():
                i, j = np.argwhere(bad)[0]
                raise InputError(f"element [{start + i}, {j}] is {rows[i, j]}; {_VALUES}")
        mask[start : start + 256] = rows != 0
        top = rows.max()
        highest |= {float(top), float(rows.max(where=rows < top, initial=0) if top > 1 else 0)}
    _check_no_data(highest)
    if mask.all() and array.min() != array.max():
        raise InputError(_NO_ZERO)
    return mask


def _read_png(path: str | os.PathLike[str]) -> Mask:
    # Image.open has its own limit on the number of pixels, which is lower than ours.
    from PIL.PngImagePlugin import PngImageFile

    try:
        with PngImageFile(os.fspath(path)) as image:
            _check_shape(image.height, image.width)
            if image.n_frames > 1:
                raise InputError("an animated PNG; save the one frame that is the map")
            pixel_bytes = 5 if image.mode in ("1", "L") else 20
            require_memory(pixel_bytes * image.height**2, "this image", "save the map as NPY")
            return _bright_pixels(image)
    except InputError:
        raise
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise InputError(f"a damaged PNG file ({error})") from None


def _bright_pixels(image: Any) -> Mask:
    deep_colour = image.mode in ("RGB", "RGBA") and "16" in str(image.tile[0][3])
    if image.mode.startswith("I"):  # 16-bit grey, which a conversion would clip
        shade = np.asarray(image)
        opaque = shade != image.info.get("transparency", -1)
    elif image.has_transparency_data:
        image = image.convert("RGBA")
        shade, alpha = _shades(image), np.asarray(image.getchannel("A"))
        opaque = alpha > alpha.max() // 2
    else:
        shade, opaque = _shades(image), None
    if deep_colour and not shade.any():
        raise InputError("16-bit colour is read at 8 bits, where this is black; save it as grey")
    if opaque is None or opaque.all():
        return _bright(shade)
    visible = shade[opaque]
    if visible.size and visible.min() != visible.max():
        opaque[opaque] = _bright(visible)
    return opaque


def _shades(image: Any) -> NDArray[Any]:
    """Grey levels, or for colours a luminance fine enough to tell (1, 0, 0) from black."""
    if image.mode in ("1", "L"):
        return np.asarray(image.convert("L"))
    red, green, blue = map(np.asarray, image.convert("RGB").split())
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return red
    return red * np.int32(299) + green * np.int32(587) + blue * np.int32(114)


def _bright(shade: NDArray[Any]) -> Mask:
    low, high = int(shade.min()), int(shade.max())
    if low == high or (low == 0 and high < 64):  # one shade, or counts and labels too dark to see
        return shade != 0
    quarter = (high - low) / 4
    between = int(((shade > int(low + quarter)) & (shade < math.ceil(high - quarter))).sum())
    inner = (shade > low) & (shade < high)
    second = int(shade.max(where=inner, initial=low))
    if low < second and (second <= low + quarter or second == shade.min(where=inner, initial=high)):
        raise InputError(
            'the image has a third shade, so one may mean "no data", as 255 does in a mask '
            "of 0 and 1; make empty sites black and resources white"
        )
    del inner
    bright = shade > (low + high) // 2
    if between > min(MAX_GREY_SHARE * shade.size, int(bright.sum())):
        raise InputError(
            f"{between:,} pixels are neither dark nor bright; "
            "threshold the image to black for empty sites and white for resources"
        )
    return bright


class _CellKinds(dict[str, int]):
    """What each spelling of a cell means. A map has few of them, so each is parsed once."""

    def __missing__(self, cell: str) -> int:
        try:
            value = _value(cell)
            kind = int(value > 0) if value >= 0 and value.is_integer() else _BAD_NUMBER
        except ValueError:
            kind = _WORD if _bare(cell) else _BLANK
        if len(self) < 10_000:
            self[cell] = kind
        return kind


def _value(cell: str) -> float:
    word = _bare(cell)
    return float({"true": "1", "false": "0"}.get(word, word.replace(",", ".")))


def _bare(cell: str) -> str:
    return cell.strip().strip("\"'").strip().lower()


def _read_text(text: str) -> Mask:
    if "\0" in text:
        raise InputError("not a PNG, NPY or CSV file; save the map as one of those")
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not re.match(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|sep=)', line)
    ]
    sample = [line for _, line in lines[len(lines) // 2 :][:3]]
    marks = (mark for mark in "\t;|," if all(mark in line.strip(" ") for line in sample))
    separator = next(marks, None)
    if len(lines) > MAX_SIDE + 100 or any(len(s.split(separator)) > MAX_SIDE + 100 for s in sample):
        _check_shape(len(lines), len(sample[0].split(separator)))
    kinds = _CellKinds()
    rows = {n: bytes(map(kinds.__getitem__, line.split(separator))) for n, line in lines}
    numbers = _grid_lines(rows)
    width = max((len(rows[n]) for n in numbers), default=0)
    _check_shape(len(numbers), min(width, MAX_SIDE + 1), square=False)
    joined = b"".join(rows[n].ljust(width, bytes([_BLANK])) for n in numbers)
    grid = np.frombuffer(joined, dtype=np.uint8).reshape(-1, width)
    columns = np.arange(width)
    if (grid == _EMPTY).any():  # then a blank is no way of writing 0, and blank columns are margins
        columns = columns[(grid != _BLANK).any(axis=0)]
    source = dict(lines)

    def cell(row: int, column: int) -> str:
        return "".join(source[numbers[row]].split(separator)[column : column + 1]).strip()

    top = source[numbers[0]].split(separator)
    headings = [top[j] for j in columns if j < len(top)]
    if grid[0, columns[0]] in (_BLANK, _WORD) and len(headings) > 2:  # a corner over row labels
        headings = headings[1:]
    if len(numbers) == len(headings) + 1 and _counts_up(headings):
        numbers, grid = numbers[1:], grid[1:]
    if len(columns) == len(numbers) + 1:
        labels = [cell(i, columns[0]) for i in range(len(numbers))]
        if _counts_up(labels) or all(kinds[label] == _WORD for label in labels):
            columns = columns[1:]
    grid = grid[:, columns]
    bad = grid > (_RESOURCE if (grid == _EMPTY).any() else _BLANK)
    if bad.any():
        i, j = divmod(int(bad.argmax()), len(columns))
        found = f'"{cell(i, columns[j]):.40}"' if grid[i, j] != _BLANK else "missing"
        raise InputError(f"line {numbers[i]}, cell {columns[j] + 1} is {found}; {_VALUES}")
    _check_shape(*grid.shape)
    if sum(kind == _RESOURCE for kind in kinds.values()) > 1:
        cells = (source[n].split(separator)[columns[0] : columns[-1] + 1] for n in numbers)
        values = {_value(c) for c in set(chain.from_iterable(cells)) if kinds[c] == _RESOURCE}
        if len(values) > 1 and (grid == _RESOURCE).all():
            raise InputError(_NO_ZERO)
        _check_no_data(values)
    return grid == _RESOURCE


def _grid_lines(rows: dict[int, bytes]) -> list[int]:
    """The numbers of the lines that hold sites, without titles, headings and footers."""
    written_zeros = any(_EMPTY in row for row in rows.values())
    numbers = [n for n, row in rows.items() if not written_zeros or row.strip(bytes([_BLANK]))]
    widths = Counter(len(rows[n]) for n in numbers)
    width = max(widths, key=lambda w: widths[w] * w, default=0)

    def is_prose(row: bytes) -> bool:
        sites = row.count(_EMPTY) + row.count(_RESOURCE)
        return _WORD in row and sites < width / 2

    while numbers and is_prose(rows[numbers[-1]]):
        numbers.pop()
    start = next((i for i, n in enumerate(numbers) if not is_prose(rows[n])), len(numbers))
    return numbers[start:]


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells number the rows or columns, from 0 or from 1."""
    words = [_bare(cell) for cell in cells]
    counts = ([str(first + i) for i in range(len(words))] for first in (0, 1))
    return len(words) > 2 and words in counts
