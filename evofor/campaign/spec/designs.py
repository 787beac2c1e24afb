"""A sampled design: a table with config keys as headings, and a point of a grid in each row."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from evofor.config import KEYS, anchor_landscape, check_value
from evofor.delimited import Row, read_sheet
from evofor.errors import InputError, suggestion
from evofor.keys import fold, written_count

MAX_BYTES = 64 * 2**20
_HEADINGS = (*KEYS, "replicates")
# Any other unknown heading is refused, since it may be a misspelt key.
_REMARKS = ("id", "name", "label", "note", "remark", "comment", "description")


class Point(NamedTuple):
    place: str  # for an error
    values: dict[str, Any]
    replicates: int | None = None


def read_points(name: object, folder: Path, most: int) -> list[Point]:
    """Read and check every cell. The file lies relative to `folder`, and a map to the file."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'points must be the name of a file, as "design.csv", not {name!r:.80}')
    path = folder / Path(name.strip()).expanduser()
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{name}: a workbook; save its sheet as CSV, and name that")
    header, rows = read_sheet(path, MAX_BYTES, _is_header, _is_remark)
    try:
        columns = _columns(header, rows)
    except InputError as error:
        raise InputError(f"{name}, row {header.line}: {error}") from None
    if not 0 < len(rows) <= most:
        raise InputError(f"{name}: has {len(rows):,} rows below its headings, not 1 to {most:,}")
    points = []
    for line, cells in rows:
        values = {}
        for key, column in columns.items():
            try:
                values[key] = _value(key, cells[column], path.parent, most)
            except InputError as error:
                heading = json.dumps(header.cells[column], ensure_ascii=False)
                raise InputError(f"{name}, row {line}, column {heading}: {error}") from None
        replicates = values.pop("replicates", None)
        points.append(Point(f"{name}, row {line}", values, replicates))
    return points


def _is_header(cells: list[str]) -> bool:
    return any(fold(cell) in _HEADINGS for cell in cells)


def _is_remark(heading: str) -> bool:
    return fold(heading).removesuffix("s") in _REMARKS


def _columns(header: Row, rows: list[Row]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(header.cells):
        if not (key := fold(heading)):
            # pandas and R number the rows in a first column without a heading.
            if column == 0 and all(row.cells[0].isdecimal() for row in rows):
                continue
            raise InputError(f"column {column + 1} has values but no heading; give it a config key")
        if _is_remark(heading):
            continue
        if key not in _HEADINGS:
            hint = suggestion(key, _HEADINGS) or '; each must be a config key, or "notes"'
            raise InputError(f"unknown heading {json.dumps(heading[:80])}{hint}")
        if columns.setdefault(key, column) != column:
            raise InputError(f"two columns are headed {key}")
    if not columns:
        raise InputError("no heading is a config key")
    return columns


def _value(key: str, cell: str, folder: Path, most: int) -> Any:
    if not cell:
        raise InputError("the cell is empty")
    if key == "replicates":
        return written_count(key, cell, 1, most)
    if key == "seed" and "e" in cell.lower():
        raise InputError(f"a spreadsheet has rounded this seed to {cell:.40}; format it as text")
    if KEYS[key].type is bool:
        cell = {"0": "false", "1": "true"}.get(cell.removesuffix(".0"), cell)
    value = check_value(key, cell)
    return anchor_landscape(value, folder) if key == "landscape" else value
