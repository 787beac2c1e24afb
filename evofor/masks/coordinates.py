"""Maps as lists of coordinates, one resource a row."""

import re

import numpy as np

from evofor.cells import is_missing, is_number
from evofor.delimited import Sheet, find_separator, is_comment, parse_sheet, split_cells
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.masks.raster import MAX_SIDE, Raster

_AXES = (r"(?:\w+[_ .])?x|east(?:ing)?|row|i", r"(?:\w+[_ .])?y|north(?:ing)?|col(?:umn)?|j")
_DEGREES = (r"lon(?:g|gitude)?|lng", r"lat(?:itude)?")


def _columns(names: list[str], patterns: tuple[str, str]) -> list[int]:
    """The two columns that these patterns name, with or without a unit, or none."""
    found = [
        [j for j, name in enumerate(names) if re.fullmatch(rf"(?i)\s*({p})([ _(\[].*)?", name)]
        for p in patterns
    ]
    return [columns[0] for columns in found] if all(found) else []


def _is_header(names: list[str]) -> bool:
    return len(names) < 100 and bool(_columns(names, _AXES) or _columns(names, _DEGREES))


def list_header(text: str) -> list[str] | None:
    """None unless the text is a list of coordinates; then the headings that it lacks, if any."""
    lines = [line for line in text[:20_000].split("\n")[:50] if line.strip()]
    separator = find_separator(lines, _is_header)
    rows = [split_cells(line, separator) for line in lines if not is_comment(line)]
    if any(map(_is_header, rows)):
        return []
    pairs = len(rows) > 2 and all(len(row) == 2 and all(map(is_number, row)) for row in rows[:-1])
    return ["x", "y"] if pairs and {c.strip() for row in rows for c in row} - {"0", "1"} else None


def list_raster(text: str, cell: float | None, by_value: bool, notes: list[str]) -> Raster:
    """1 at each point, or if `by_value`, the number in the list's third column."""
    sheet = parse_sheet(text, _is_header, list_header(text))
    names = sheet.header.cells
    if not (axes := _columns(names, _AXES)):
        raise InputError("the coordinates are degrees; project them to metres, as to UTM")
    if sheet.rows and not any(is_number(sheet.rows[0].cells[j]) for j in axes):
        del sheet.rows[0]  # the units
    if not sheet.rows:
        raise InputError("the list has no points")
    xy = np.column_stack([_numbers(sheet, j) for j in axes])
    if cell:
        corner = xy.min(axis=0)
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
    if by_value and len(others) != 1:
        raise InputError("--values needs a list with one column beside x and y")
    if len(others) == 1 and not by_value:
        notes.append(f'warning: "{names[others[0]]:.40}" is ignored; --values chooses points by it')
    side = max(int(xy.max()) + 1, 2)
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
