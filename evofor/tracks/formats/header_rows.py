"""Where the table is in a text file: its header rows and its first row of data."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from evofor.cells import is_missing, is_number, is_value
from evofor.delimited import (
    HeaderTest,
    find_separator,
    header_cells,
    is_comment,
    numbers_columns,
    split_cells,
)
from evofor.errors import InputError
from evofor.headings import names_coordinates, read_heading
from evofor.tracks.table import SAMPLE_ROWS

MAX_HEADER_LINES = 2000
MAX_LINE = 2**20
DATE_THEN_TIME = re.compile(r"(\d[-/.]\d\d?[-/.]\d+) +(?=\d\d?:\d\d)")
_CELL_LINES = 8
_OPENS_CELL, _CLOSES_CELL = re.compile(r'(^|[,;\t|])"[^"]*$'), re.compile(r'[^"]*"([,;\t|]|$)')


@dataclass
class Layout:
    separator: str
    names: list[str]
    above: list[list[str]]
    below: list[list[str]]
    start: int  # lines before the first row of data
    sample: list[list[str]]  # some rows of data
    fits: bool = True  # there are as many names as cells
    joins_dates: bool = False  # spaces separate cells, except between a date and its time


def _top_rows(text: bytes) -> Iterator[tuple[int, str]]:
    """The first lines with their numbers. Those that a quoted cell spans count as one."""
    lines = map(bytes.decode, islice(io.BytesIO(text), MAX_HEADER_LINES))
    ahead, number = list[str](), 0
    while ahead := ahead + list(islice(lines, _CELL_LINES - len(ahead))):
        count = 1
        if ahead[0].count('"') % 2 and not is_comment(ahead[0]):
            end = next((k for k, line in enumerate(ahead) if k and '"' in line), 0)
            if _OPENS_CELL.search(ahead[0]) and _CLOSES_CELL.match(ahead[end]):
                count += end
        yield number, "".join(ahead[:count])
        ahead, number = ahead[count:], number + count


def find_layout(text: bytes, wanted: list[str], separator: str | None) -> Layout:
    """Look at the top of the file. `wanted` are column names that the user gave."""
    keys = {read_heading(name).key for name in wanted}

    def is_header(names: list[str]) -> bool:
        if any(map(is_value, names[:3])) and sum(map(is_value, names)) >= len(names) / 2:
            return False
        return names_coordinates(names) or (
            bool(keys) and keys <= {read_heading(name).key for name in names}
        )

    lines: list[tuple[int, str]] = []
    numeric = 0
    for number, line in _top_rows(text):
        if len(line) > MAX_LINE:
            raise InputError(f"line {number + 1} is over 1 MB long; write one point a row")
        if line.strip():
            lines.append((number, line.rstrip("\n")))
            numeric += not is_comment(line) and len(re.findall(r"\d+", line[:500])) > 1
            if numeric > SAMPLE_ROWS:
                break
    if not lines:
        raise InputError("the file is empty")
    separator = separator or find_separator([line for _, line in lines], is_header)
    return _layout(lines, separator, is_header)


def _layout(lines: list[tuple[int, str]], separator: str, is_header: HeaderTest) -> Layout:
    rows = [split_cells(line, separator) for _, line in lines]
    numeric = [i for i, row in enumerate(rows) if len(list(islice(filter(is_number, row), 2))) > 1]
    data = [i for i in numeric if not is_comment(lines[i][1])] or numeric
    if not data:  # every position at the top may be missing
        data = [i for i, row in enumerate(rows) if len(row) > 1 and any(map(is_value, row))]
    if not data:
        raise InputError("no rows of numbers found")
    width = Counter(len(rows[i]) for i in data[len(data) // 4 :]).most_common(1)[0][0]
    is_data = set(data)
    headers = {
        i: header_cells(lines[i][1], separator, width) for i in range(data[-1]) if i not in is_data
    }
    if known := [i for i, names in headers.items() if is_header(names)]:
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
            if len(sample) > 1 and numbers_columns(rows[first], sample[1:]):
                first, sample = first + 1, sample[1:]
            while width > 2 and not any(
                cell.strip() for row in sample for cell in row[width - 1 :]
            ):
                width -= 1
            return Layout(separator, [""] * width, [], [], lines[first][0], sample)
    # A row that looks like a comment may be the first of an animal called "#12".
    starts = is_data | {i for i in numeric if len(rows[i]) == width}
    first = next(
        (
            i
            for i in range(top + 1, len(rows))
            if i in starts or (not is_comment(lines[i][1]) and any(map(is_value, rows[i])))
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
    )
    _align(layout, [lines[i][1] for i in data if i >= first and len(rows[i]) == width], width)
    return layout


def _align(layout: Layout, lines: list[str], width: int) -> None:
    """Explain a header that is narrower than the rows under it, if there is an explanation."""
    separator, count = layout.separator, len(layout.names)
    rows = [split_cells(line, separator) for line in lines]
    if count == width or not rows:
        return
    if separator == " " and len(split_cells(DATE_THEN_TIME.sub(r"\1T", lines[0]), " ")) == count:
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
