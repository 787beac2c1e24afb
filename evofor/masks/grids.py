"""Maps in text files: a grid of cells, with or without labels, or an ESRI ASCII raster."""

import math
import re
from collections import Counter

import numpy as np

from evofor.cells import is_missing
from evofor.delimited import find_separator, is_comment, split_cells
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.masks.raster import CONVERT, MAX_SIDE, USUAL_VALUES, Raster, check_shape, oblong

_ZERO, _ONE, _OTHER, _BLANK, _NO_DATA, _WORD = range(6)
_LABELS = 100  # so many more rows or columns than a map may have can be labels and titles
_ESRI_FIELD = re.compile(
    r"(?i)\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)\s+(\S+)"
)


def _bare(cell: str) -> str:
    return cell.strip().strip("\"'").strip().lower()


def _value(cell: str) -> float:
    word = _bare(cell)
    try:
        return float({"true": "1", "false": "0"}.get(word, word.replace(",", ".")))
    except ValueError:
        return math.nan


class _Kinds(dict[str, int]):
    """What each spelling of a cell means. A map has few of them, so each is parsed once."""

    def __missing__(self, cell: str) -> int:
        if not math.isnan(value := _value(cell)):
            kind = int(value) if value in (0, 1) else _OTHER
        elif word := _bare(cell):
            kind = _NO_DATA if is_missing(word) else _WORD
        else:
            kind = _BLANK
        if len(self) < 10_000:
            self[cell] = kind
        return kind


def _values(cells: list[str]) -> list[float]:
    known = {cell: _value(cell) for cell in set(cells)}
    return list(map(known.__getitem__, cells))


def text_raster(text: str) -> Raster:
    if _ESRI_FIELD.match(text) and re.search(r"(?i)\bnrows\b", text[:1000]):
        return _esri_raster(text)
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not is_comment(line.lstrip('" '))
    }
    sample = list(lines.values())[len(lines) // 2 :][:3]
    separator = find_separator(sample)
    width = max((len(split_cells(line, separator)) for line in sample), default=0)
    if max(len(lines), width) > MAX_SIDE + _LABELS:
        check_shape(len(lines), width)

    def cells(line: int) -> list[str]:
        return split_cells(lines[line], separator)

    kinds = _Kinds()
    rows = {number: bytes(map(kinds.__getitem__, cells(number))) for number in lines}
    numbers = _grid_lines(rows)
    width = max((len(rows[n]) for n in numbers), default=0)
    if not numbers or width > MAX_SIDE + _LABELS:
        check_shape(len(numbers), width)
    joined = b"".join(rows[n].ljust(width, bytes([_BLANK])) for n in numbers)
    grid = np.frombuffer(joined, dtype=np.uint8).reshape(-1, width)
    columns = np.arange(width)
    if (grid == _ZERO).any():  # then a blank is no way of writing 0, and blank columns are margins
        columns = columns[(grid != _BLANK).any(axis=0)]

    def cell(row: int, column: int) -> str:
        return "".join(cells(numbers[row])[column : column + 1]).strip()

    # Counting rows and columns are labels, unless the map is square with them.
    top = cells(numbers[0])
    headings = [top[j] for j in columns if j < len(top)]
    if corner := grid[0, columns[0]] >= _BLANK and len(headings) > 2:
        headings = headings[1:]
    has_axes = (  # the sites' coordinates are labels too
        corner
        and _evenly_spaced(headings)
        and _evenly_spaced([cell(i, columns[0]) for i in range(1, len(numbers))])
    )
    if headed := has_axes or (_counts_up(headings) and (corner or len(numbers) != len(headings))):
        numbers, grid = numbers[1:], grid[1:]
    if has_axes:
        columns = columns[1:]
    elif numbers and grid[-1, columns[0]] in (_OTHER, _WORD):
        labels = [cell(i, columns[0]) for i in range(len(numbers))]
        labelled = _counts_up(labels) or all(kinds[label] == _WORD for label in labels)
        if labelled and (len(columns) != len(numbers) or (corner and headed)):
            columns = columns[1:]
    grid = grid[:, columns]
    check_shape(*grid.shape)

    def describe_site(i: int, j: int) -> str:
        found = f'"{cell(i, columns[j]):.40}"' if grid[i, j] != _BLANK else "missing"
        return f"line {numbers[i]}, cell {columns[j] + 1} is {found}"

    if (words := grid == _WORD).any():
        site = divmod(int(words.argmax()), len(columns))
        raise InputError(f"{describe_site(*site)}; {USUAL_VALUES}")
    blank_is_zero = not (grid == _ZERO).any()
    if ((grid <= _ONE) | ((grid == _BLANK) & blank_is_zero)).all():
        return Raster(grid == _ONE)
    require_memory(8 * grid.size, "reading this map", "save it as PNG or NPY")
    values = np.empty(grid.shape)
    for i, number in enumerate(numbers):
        values[i] = np.take(_values(cells(number) + [""] * (width - len(rows[number]))), columns)
    values[(grid == _BLANK) & blank_is_zero] = 0
    return Raster(values, describe_site=describe_site)


def _grid_lines(rows: dict[int, bytes]) -> list[int]:
    """The numbers of the lines that hold sites, without titles, headings and footers."""
    written_zeros = any(_ZERO in row for row in rows.values())
    numbers = [n for n, row in rows.items() if not written_zeros or row.strip(bytes([_BLANK]))]
    widths = Counter(len(rows[n]) for n in numbers)
    width = max(widths, key=lambda w: widths[w] * w, default=0)

    def is_prose(row: bytes) -> bool:
        sites = sum(map(row.count, (_ZERO, _ONE, _OTHER)))
        return (_WORD in row or (_NO_DATA in row and len(row) < width)) and sites < width / 2

    while numbers and is_prose(rows[numbers[-1]]):
        numbers.pop()
    start = next((i for i, n in enumerate(numbers) if not is_prose(rows[n])), len(numbers))
    return numbers[start:]


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells number the rows or columns, from 0 or from 1."""
    words = [_bare(cell) for cell in cells]
    counts = ([str(first + i) for i in range(len(words))] for first in (0, 1))
    return len(words) > 2 and words in counts


def _evenly_spaced(cells: list[str]) -> bool:
    steps = np.diff(_values(cells))
    return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], 0.01, 0)


def _esri_raster(text: str) -> Raster:
    """The header states the shape, and the rows may be broken anywhere."""
    header, end = {}, 0
    while match := _ESRI_FIELD.match(text, end):
        header[match[1].lower()], end = _value(match[2]), match.end()
    if not all(header.get(side, 0.5).is_integer() for side in ("nrows", "ncols")):
        raise InputError("an ESRI raster needs whole numbers for nrows and ncols")
    rows, columns = max(int(header["nrows"]), 0), max(int(header["ncols"]), 0)
    check_shape(rows, columns)
    require_memory(8 * rows * columns, "reading this map", f"give {CONVERT} a TIFF")
    values, filled = np.empty(rows * columns), 0
    for number, line in enumerate(text[end:].split("\n"), text.count("\n", 0, end) + 1):
        cells = line.split()
        if word := next((c for c in set(cells) if math.isnan(_value(c)) and not is_missing(c)), ""):
            raise InputError(f'line {number}: "{word:.40}" is not a number')
        if filled + len(cells) <= len(values):
            values[filled : filled + len(cells)] = _values(cells)
        filled += len(cells)
    if filled != len(values):
        raise InputError(f"the header states {rows} × {columns} cells, but there are {filled:,}")
    doubt = oblong(header.get("dx", 1), header.get("dy", 1))
    return Raster(values.reshape(rows, columns), header.get("nodata_value"), doubt=doubt)
