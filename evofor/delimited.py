"""Tables in text files, as people and spreadsheets save them: the separator, and the rows."""

import csv
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from evofor import cells
from evofor.errors import InputError
from evofor.text import decode, read_bytes

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r'\s*(#+|%+|//|```|"?sep=(?=.))')
_STATED_SEPARATOR = re.compile(r'"?sep=([\t;|,])')
OPEN_QUOTE = "a quote opens here and never closes"
_SAMPLE = 200  # rows, and cells of each, are enough to tell the separator

HeaderTest = Callable[[list[str]], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A small table. Each row has one cell for each heading, without outer spaces."""

    header: Row
    rows: list[Row]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line)) and not cells.SPREADSHEET_ERROR.match(line.lstrip())


def split_cells(line: str, separator: str) -> list[str]:
    """One row's cells, without their quotes. A run of spaces is one separator."""
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    line = " ".join(line.split()) if separator == " " else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def header_cells(line: str, separator: str, width: int) -> list[str]:
    """The names in a header. One in a comment counts only if it has a name for each column."""
    if comment := _COMMENT.match(line):
        rest = re.sub(r"(?i)^\s*(columns|fields)\s*:", "", line[comment.end() :])
        line = line if separator != " " and rest.startswith(separator) else rest
        # np.savetxt writes the header as it was typed, whatever separates the numbers.
        spellings = (_names(line, mark) for mark in (separator, *SEPARATORS))
        return next((names for names in spellings if len(names) == width), [])
    return _names(line, separator)


def _names(line: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        line = re.sub(r"(?<=\w)\s+(?=[(\[])", "", line)
    return [name.strip() for name in split_cells(line, separator)]


def numbers_columns(row: list[str], others: list[list[str]]) -> bool:
    """Whether a row is the 0, 1, … that pandas writes over columns without names."""
    corner = row[0] == ""
    fractions = any("." in cell for other in others for cell in other)
    return row[corner:] == [str(j) for j in range(len(row) - corner)] and (corner or fractions)


def find_separator(lines: list[str], is_header: HeaderTest | None = None) -> str:
    """The separator that some lines of a table state, or that explains them best.

    Best is one that gives a header which `is_header` knows, as wide as the rows; failing that, the
    one that leaves the most numbers and dates whole.
    """
    if lines and (stated := _STATED_SEPARATOR.match(lines[0])):
        return stated[1]
    lines = [line for line in lines if not is_comment(line)] or lines
    # Tabs are always tried, since a table of one column has no separator at all.
    tables = {
        separator: [split_cells(line, separator) for line in lines]
        for separator in SEPARATORS
        if separator == "\t" or any(separator in line for line in lines)
    }
    explained = {separator: _explained(rows, separator) for separator, rows in tables.items()}

    def merit(separator: str) -> tuple[float, ...]:
        rows = tables[separator]
        widths = Counter(map(len, rows[len(rows) // 4 :]))
        width = max(reversed(widths), key=widths.__getitem__, default=0)
        if headers := list(filter(is_header, rows)) if is_header else []:
            filled = max((j for j, cell in enumerate(rows[-1], 1) if cell.strip()), default=0)
            fits = any(len(header) == width or filled <= len(header) < width for header in headers)
            return 1, fits, explained[separator] > max(explained.values()) / 2
        return 0, explained[separator], width > 1

    return max(tables, key=merit)


def _explained(rows: list[list[str]], separator: str) -> float:
    values = (cell for row in rows if len(row) > 1 for cell in row[:_SAMPLE])
    size = sum(len(cell.strip()) for cell in values if cells.is_value(cell))
    return size * (0.7 if separator == " " else 1)  # names may hold spaces and digits


def read_sheet(
    path: str | os.PathLike[str],
    limit: int,
    is_header: HeaderTest | None = None,
    is_text: Callable[[str], bool] | None = None,
) -> Sheet:
    """Read a table of at most `limit` bytes, with its numbers spelled as Python spells them.

    The header is the first of the widest rows that `is_header` knows, or a comment above the
    rows that it knows, or else the first row. Titles above it, comments, and
    empty rows and columns are left out. If the first heading `is_text`, a line with a cell for each
    heading is a row, even if it starts as a comment does, unless with "# ".
    """
    text = decode(read_bytes(path, limit))
    try:
        return parse_sheet(text, is_header, None, is_text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_sheet(
    text: str,
    is_header: HeaderTest | None,
    headings: list[str] | None = None,
    is_text: Callable[[str], bool] | None = None,
) -> Sheet:
    """As `read_sheet`, for a text. `headings` are for one that has none."""
    top = [line for line in text.split("\n", _SAMPLE)[:_SAMPLE] if line.strip()]
    separator = find_separator(top, is_header)
    rows = list(_rows(text, separator))
    if headings:
        rows.insert(0, Row(0, headings))
    elif rows and is_header and not any(is_header(row.cells) for row in rows[:_SAMPLE]):
        above = enumerate(text.split("\n", rows[0].line)[: rows[0].line - 1], 1)
        comments = [Row(n, header_cells(line, separator, len(rows[0].cells))) for n, line in above]
        rows[:0] = [row for row in comments if is_header(row.cells)][-1:]
    if not rows:
        raise InputError("the file is empty")
    known = [row for row in rows[:_SAMPLE] if is_header and is_header(row.cells)]
    header = max(known, key=lambda row: sum(map(bool, row.cells)), default=rows[0])
    if is_text and is_text(header.cells[0]) and any(map(is_comment, text.split("\n"))):
        rows = list(_rows(text, separator, header))
    return _sheet(header, rows, separator)


def _rows(text: str, separator: str, header: Row | None = None) -> Iterator[Row]:
    """Without comments, but for those below `header` that are as wide as it."""

    def is_row(number: int, line: str) -> bool:
        if header is None or number <= header.line or line.lstrip().startswith("# "):
            return False
        return len(row := split_cells(line, separator)) == len(header.cells) and any(row[1:])

    numbered = enumerate(text.split("\n"), 1)
    lines = ["" if is_comment(line) and not is_row(n, line) else line for n, line in numbered]
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if any(separator in cell.partition("\n")[2] for cell in row):
                raise csv.Error
            if any(row := [cell.strip() for cell in row]):
                yield Row(number, row)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {number}: {OPEN_QUOTE}") from None


def _sheet(header: Row, rows: list[Row], separator: str) -> Sheet:
    width = len(header.cells)
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    for row in body:
        if any(row.cells[width:]):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells separated by {SEPARATORS[separator]}, "
                f"but there are {width} headings; put quotes around cells that hold the separator"
            )
        row.cells.extend([""] * (width - len(row.cells)))
    hints = cells.table_marks([row.cells for row in body], separator)
    used = [j for j in range(width) if header.cells[j] or any(row.cells[j] for row in body)]
    for j in used:
        _respell(body, j, hints)
    header, *body = (Row(row.line, [row.cells[j] for j in used]) for row in (header, *body))
    return Sheet(header, body)


def _respell(rows: list[Row], column: int, hints: set[str]) -> None:
    numeric = [row for row in rows if cells.is_number(row.cells[column])]
    mark = cells.column_mark("\n".join(row.cells[column] for row in numeric), hints)
    for row in numeric:
        try:
            row.cells[column] = cells.plain_number(row.cells[column], mark)
        except ValueError:
            raise InputError(
                f'line {row.line}: "{row.cells[column]:.60}" could have a decimal mark or '
                "thousands; write it without thousands, or with one more decimal"
            ) from None
