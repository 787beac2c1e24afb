"""Maps as lists of coordinates, one resource a row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.cells import is_missing, is_number
from evofor.delimited import (
    Sheet,
    find_separator,
    is_comment,
    numbers_columns,
    parse_sheet,
    split_cells,
)
from evofor.errors import InputError, suggestion
from evofor.headings import METRES, key_of, read_heading
from evofor.machine import require_memory
from evofor.masks.raster import MAX_SIDE, Raster

# The roles of the columns of x and y, or their names. The first pair that a list has counts.
_AXES = (
    ("x", "y"),
    ("easting", "northing"),
    ("part x", "part y"),
    ("image row", "image column"),
    ("i", "j"),
)
_DEGREES = (("longitude", "latitude"), ("part longitude", "part latitude"))
_PROJECT = "project them to metres, as to UTM"
_WIDEST_LIST = 8  # columns, of one without names


def _candidates(names: list[str], pairs: tuple[tuple[str, str], ...]) -> list[list[int]]:
    """The columns that could be x, and those that could be y; or nothing."""
    roles = [heading.role or heading.key for heading in map(read_heading, names)]
    found = ([[j for j, role in enumerate(roles) if role == a] for a in pair] for pair in pairs)
    return next(filter(all, found), [])


def _is_header(names: list[str]) -> bool:
    return len(names) < 100 and bool(_candidates(names, _AXES + _DEGREES))


def _is_no_axis(name: str) -> bool:
    heading = read_heading(name)
    return not any((heading.role or heading.key) in pair for pair in _AXES + _DEGREES)


def list_header(text: str, stated: bool = False) -> list[str] | None:
    """None unless the text is a list of coordinates; then the headings that it lacks, if any.

    It is one if that is `stated`, if it names its x and y, or if it has two columns.
    """
    lines = [line for line in text[:20_000].split("\n")[:50] if line.strip()]
    separator = find_separator(lines, _is_header)
    rows = [split_cells(line, separator) for line in lines if not is_comment(line)]
    if any(map(_is_header, rows)):
        return []
    pairs = len(rows) > 2 and all(len(row) == 2 and all(map(is_number, row)) for row in rows[1:-1])
    if not (rows and (stated or (pairs and {c.strip() for r in rows[1:] for c in r} - {"0", "1"}))):
        return None
    if not any(map(is_number, rows[0])) or numbers_columns(rows[0], rows[1:]):
        return []
    return [f"column {j + 1}" for j in range(len(rows[0]))]


def resembles_list(values: NDArray[Any]) -> bool:
    """Whether a grid is so narrow, and its first columns so varied, that its rows seem points."""
    rows, columns = values.shape
    if not (2 <= columns <= _WIDEST_LIST and rows > 3 * columns):
        return False
    return bool((values > 1).any()) and 2 * len(np.unique(values[:, :2], axis=0)) > rows


def _chosen(names: list[str], wanted: list[str]) -> list[int]:
    """The columns of x and y, and that of the values if the user named it."""
    if wanted:
        return [_find(names, name) for name in wanted]
    if found := _candidates(names, _AXES):
        if max(map(len, found)) == 1:
            return [columns[0] for columns in found]
        xs, ys = (", ".join(f'"{names[j]:.40}"' for j in columns) for columns in found)
        raise InputError(f"x could be {xs} and y could be {ys}; choose with --columns X,Y")
    return [columns[0] for columns in _candidates(names, _DEGREES)] or [0, 1]


def _find(names: list[str], wanted: str) -> int:
    found = [j for j, name in enumerate(names) if key_of(name) == key_of(wanted) != ""]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        found = [int(wanted) - 1]
    if len(found) != 1:
        problem = "several columns are" if found else "no column is"
        raise InputError(f'--columns: {problem} called "{wanted:.40}"{suggestion(wanted, names)}')
    return found[0]


def list_raster(
    text: str, wanted: list[str], cell: float | None, by_value: bool, notes: list[str]
) -> Raster:
    """1 at each point, or if `by_value`, the number in the list's third column."""
    lacking = list_header(text, bool(wanted))
    sheet = parse_sheet(text, _is_header, lacking, _is_no_axis)
    names = sheet.header.cells
    chosen = _chosen(names, wanted)
    axes = chosen[:2]
    if axes[0] == axes[1]:
        raise InputError("--columns: x and y must be different columns")
    x, y = (f'"{names[j]:.40}"' for j in axes)
    if _candidates([names[j] for j in axes], _DEGREES):
        raise InputError(f"the coordinates are degrees; {_PROJECT}")
    if len({METRES[unit] for j in axes if (unit := read_heading(names[j]).unit) in METRES}) > 1:
        raise InputError(f"{x} and {y} are in different units; convert one of them")
    if not lacking:
        notes.append(f"x: {x}; y: {y}")
    if sheet.rows and not any(is_number(sheet.rows[0].cells[j]) for j in axes):
        del sheet.rows[0]  # the units
    if not sheet.rows:
        raise InputError("the list has no points")
    if lacking and sheet.rows[0].cells == list(map(str, range(len(names)))):
        notes.append("warning: the first row counts as a point; if pandas wrote it, remove it")
    xy = np.column_stack([_numbers(sheet, j) for j in axes])
    if cell:
        corner, extent = xy.min(axis=0), np.ptp(xy, axis=0).max()
        if 0 < extent < cell:
            raise InputError(
                f"--cell {cell:g} is wider than all the points, which span {extent:.3g}; "
                f"give it in their unit, or if they are degrees, {_PROJECT}"
            )
        notes.append(f"sites are {cell:g} wide, from x = {corner[0]:.10g}, y = {corner[1]:.10g}")
        xy = np.floor((xy - corner) / cell + 1e-9)
    if (wrong := ((xy < 0) | (xy >= MAX_SIDE) | (xy != np.floor(xy))).any(axis=1)).any():
        line, cells = sheet.rows[int(wrong.argmax())]
        remedy = "a larger --cell" if cell else "the width of a site with --cell"
        raise InputError(
            f"line {line}: {cells[axes[0]]:.20}, {cells[axes[1]]:.20} is no site from 0 to "
            f"{MAX_SIDE - 1:,}; give {remedy}"
        )
    others = [j for j, name in enumerate(names) if name and j not in axes]
    others, side = chosen[2:] or others, max(int(xy.max()) + 1, 2)
    if by_value and len(others) != 1:
        raise InputError("--values needs a column beside x and y; name it: --columns X,Y,VALUE")
    if len(others) == 1 and not by_value:
        notes.append(f'warning: "{names[others[0]]:.40}" is ignored; --values chooses points by it')
    elif others and not by_value and 2 * len(xy) > side**2:
        notes.append("warning: every row counts; choose with --columns X,Y,VALUE and --values")
    require_memory(10 * side**2, f"a map of {side:,} × {side:,}", "give a larger --cell")
    sites = tuple(xy.astype(np.int64).T)
    values = np.full((side, side), np.nan) if by_value else np.zeros((side, side), np.uint8)
    values[sites] = _numbers(sheet, others[0], gaps=True) if by_value else 1
    if shared := len(xy) - len(np.unique(sites[0] * side + sites[1])):
        which = "the last counts" if by_value else "a site holds one resource"
        notes.append(f"warning: {shared:,} of the points share a site with another, and {which}")
    return Raster(values)


def _numbers(sheet: Sheet, column: int, gaps: bool = False) -> list[float]:
    for line, cells in sheet.rows:
        if not (is_number(cells[column]) or (gaps and is_missing(cells[column]))):
            raise InputError(f'line {line}: "{cells[column]:.40}" is not a number')
    return [float(cells[column]) if is_number(cells[column]) else np.nan for _, cells in sheet.rows]
