"""Where the table is in a text file: its separator, its header rows and its first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from evofor.errors import InputError
from evofor.tracks.headings import names_coordinates, read_heading
from evofor.tracks.numbers import SPREADSHEET_ERROR, is_missing, is_number, is_value

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
MAX_HEADER_LINES = 2000
MAX_LINE = 2**20
_COMMENT = re.compile(r"\s*(#+|%+|//|```)")
_CELL_LINES = 8
_OPENS_CELL, _CLOSES_CELL = re.compile(r'(^|[,;\t|])"[^"]*$'), re.compile(r'[^"]*"([,;\t|]|$)')
_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d\d?[-/.]\d+) +(?=\d\d?:\d\d)")


@dataclass
class Layout:
    separator: str
    names: list[str]
    above: list[list[str]]
    below: list[list[str]]
    start: int  # lines before the first row of data
    sample: list[list[str]]  # some rows of data
    recognised: bool = False  # the names hold a pair of coordinates
    fits: bool = True  # there are as many names as cells
    joins_dates: bool = False  # spaces separate cells, except between a date and its time


def split_lines(text: str) -> Iterator[str]:
    """The lines with their ends, a block at a time, so that the text is never held twice."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2**16) + 1 or len(text)
        for line in text[start:stop].removesuffix("\n").split("\n"):
            yield line + "\n"
        start = stop


def tidy_spaces(line: str, joins_dates: bool) -> str:
    line = " ".join(line.split())
    return _DATE_THEN_TIME.sub(r"\1T", line) if joins_dates else line


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line)) and not SPREADSHEET_ERROR.match(line.lstrip())


def _top_rows(text: str) -> Iterator[tuple[int, str]]:
    """The first lines with their numbers. Those that a quoted cell spans count as one."""
    lines, ahead, number = islice(split_lines(text), MAX_HEADER_LINES), list[str](), 0
    while ahead := ahead + list(islice(lines, _CELL_LINES - len(ahead))):
        count = 1
        if ahead[0].count('"') % 2 and not is_comment(ahead[0]):
            end = next((k for k, line in enumerate(ahead) if k and '"' in line), 0)
            if _OPENS_CELL.search(ahead[0]) and _CLOSES_CELL.match(ahead[end]):
                count += end
        yield number, "".join(ahead[:count])
        ahead, number = ahead[count:], number + count


def find_layout(text: str, wanted: list[str]) -> Layout:
    """Try each separator on the top of the file. `wanted` are column names that the user gave."""
    lines: list[tuple[int, str]] = []
    numeric = 0
    for number, line in _top_rows(text):
        if len(line) > MAX_LINE:
            raise InputError(f"line {number + 1} is over 1 MB long; write one point a row")
        if line.strip():
            lines.append((number, line.rstrip("\n")))
            numeric += not is_comment(line) and len(re.findall(r"\d+", line[:500])) > 1
            if numeric > 200:
                break
    layouts = [
        layout
        for separator in SEPARATORS
        if separator == " " or any(separator in line for _, line in lines)
        if (layout := _layout(lines, separator, wanted))
    ]
    if not layouts:
        raise InputError("no rows of numbers found" if lines else "the file is empty")
    half = max(map(_digits_explained, layouts)) / 2
    if recognised := [layout for layout in layouts if layout.recognised]:
        return max(recognised, key=lambda layout: (layout.fits, _digits_explained(layout) > half))
    return max(layouts, key=_digits_explained)


def _digits_explained(layout: Layout) -> float:
    digits = sum(len(cell) for row in layout.sample for cell in row if is_value(cell))
    return digits * (0.7 if layout.separator == " " else 1)  # names may hold spaces and digits


def _cells(line: str, separator: str, joins_dates: bool = False) -> list[str]:
    line = tidy_spaces(line, joins_dates) if separator == " " else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _names(line: str, separator: str, width: int) -> list[str]:
    if comment := _COMMENT.match(line):
        rest = re.sub(r"(?i)^\s*(columns|fields)\s*:", "", line[comment.end() :])
        line = line if separator != " " and rest.startswith(separator) else rest
        # np.savetxt writes the header as it was typed, whatever separates the numbers.
        spellings = (_split_names(line, mark) for mark in (separator, *SEPARATORS))
        return next((names for names in spellings if len(names) == width), [])
    return _split_names(line, separator)


def _split_names(line: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        line = re.sub(r"(?<=\w)\s+(?=[(\[])", "", line)
    return [name.strip() for name in _cells(line, separator)]


def _layout(lines: list[tuple[int, str]], separator: str, wanted: list[str]) -> Layout | None:
    rows = [_cells(line, separator) for _, line in lines]
    data = [i for i, row in enumerate(rows) if len(list(islice(filter(is_number, row), 2))) > 1]
    data = [i for i in data if not is_comment(lines[i][1])] or data
    if not data:  # every position at the top may be missing
        data = [i for i, row in enumerate(rows) if len(row) > 1 and any(map(is_value, row))]
    if not data:
        return None
    width = Counter(len(rows[i]) for i in data[len(data) // 4 :]).most_common(1)[0][0]
    is_data = set(data)
    headers = {
        i: _names(lines[i][1], separator, width) for i in range(data[-1]) if i not in is_data
    }
    keys = {read_heading(name).key for name in wanted}
    known = [
        i
        for i, names in headers.items()
        if names_coordinates(names) or (keys and keys <= {read_heading(n).key for n in names})
    ]
    if known:
        # Of several, the one as wide as the data; a comment only if nothing else will do.
        top = min(known, key=lambda i: (abs(len(headers[i]) - width), is_comment(lines[i][1])))
    else:
        first = next(i for i in data if len(rows[i]) == width)
        words = {
            i: sum(not is_missing(name) for name in headers[i])
            for i in headers
            if i < first and len(headers[i]) >= width - 1 and not is_comment(lines[i][1])
            if not any(map(is_value, headers[i]))
        }
        top = max(words, key=lambda i: words[i], default=-1)
        if top < 0 or words[top] < 2:
            while first and len(rows[first - 1]) == width and any(map(is_number, rows[first - 1])):
                first -= 1
            sample = [rows[i] for i in data if i >= first]
            if len(sample) > 1 and _numbers_columns(rows[first], sample[1:]):
                first, sample = first + 1, sample[1:]
            while width > 2 and not any(
                cell.strip() for row in sample for cell in row[width - 1 :]
            ):
                width -= 1
            return Layout(separator, [""] * width, [], [], lines[first][0], sample)
    first = next(
        (
            i
            for i in range(top + 1, len(rows))
            if i in is_data or (not is_comment(lines[i][1]) and any(map(is_value, rows[i])))
        ),
        len(rows) - 1,
    )
    layout = Layout(
        separator,
        headers[top],
        above=[headers[i] for i in range(max(0, top - 4), top) if i in headers],
        below=[headers[i] for i in range(top + 1, first) if i in headers],
        start=lines[first][0],
        sample=[rows[i] for i in data if i >= first],
        recognised=bool(known),
    )
    _align(layout, [lines[i][1] for i in data if i >= first and len(rows[i]) == width], width)
    return layout


def _numbers_columns(row: list[str], others: list[list[str]]) -> bool:
    """Whether a row is the 0, 1, … that pandas writes over columns without names."""
    corner = row[0] == ""
    fractions = any("." in cell for other in others for cell in other)
    return row[corner:] == [str(j) for j in range(len(row) - corner)] and (corner or fractions)


def _align(layout: Layout, lines: list[str], width: int) -> None:
    """Explain a header that is narrower than the rows under it, if there is an explanation."""
    separator, count = layout.separator, len(layout.names)
    rows = [_cells(line, separator) for line in lines]
    if count == width or not rows:
        return
    if separator == " " and len(_cells(lines[0], separator, True)) == count:
        layout.joins_dates = True
    elif count == width - 1 and _have_row_names(lines, rows):
        layout.names = ["", *layout.names]
    elif separator == " " or any(cell.strip() for row in rows for cell in row[count:]):
        layout.fits = False


def _have_row_names(lines: list[str], rows: list[list[str]]) -> bool:
    """R writes no heading over its row names, which are numbers in quotes."""
    names = [re.match(r'"(\d+)"', line) for line in lines]
    if not any(row[-1].strip() for row in rows) or all(line.endswith('"') for line in lines):
        return False
    return len({name[1] for name in names if name}) == len(lines)
