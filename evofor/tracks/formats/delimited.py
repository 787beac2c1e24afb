"""A text file as a table. Each row keeps the number of its line, for the messages."""

import csv
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.tracks.formats.layout import (
    SEPARATORS,
    find_layout,
    is_comment,
    split_lines,
    tidy_spaces,
)
from evofor.tracks.headings import NAMING_ROLES, plain, read_heading
from evofor.tracks.numbers import decimal_marks, is_missing, is_number, is_value
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import BLANK_LINES, INTERRUPTIONS, Column, Table

_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|std|sd|min|max|count")
_FOOTER_LINES = 12
_BYTES_PER_CELL = 120


def text_table(text: str, options: TrackOptions) -> Table:
    rows = _Rows(text, options)
    layout = rows.layout
    numbers = "\n".join(cell.strip() for row in layout.sample for cell in row if is_number(cell))
    hints = decimal_marks(numbers)
    if not hints and layout.separator == ";" and "," in numbers:
        hints = {","}
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    return Table(
        layout.names,
        rows.fetch,
        "line",
        layout.above,
        layout.below,
        decimal,
        hints,
        rows.remarks,
        layout.sample,
    )


class _Rows:
    def __init__(self, text: str, options: TrackOptions) -> None:
        wanted = [name for name in (options.x, options.y) if name and not name.isdecimal()]
        self.text = text
        self.count = text.count("\n") + 1  # lines
        self.layout = find_layout(text, wanted)
        self.width = len(self.layout.names)
        self.remarks: dict[str, list[int]] = defaultdict(list)
        first = self.layout.names[0]
        # In a first column of names, "#3" is a name.
        self.starts_with_names = read_heading(first).role in NAMING_ROLES or (
            plain(options.track or "?") in (plain(first), "1")
        )
        sample = [row for row in self.layout.sample[-20:] if len(row) >= self.width]
        counts = {j: sum(is_number(row[j]) for row in sample) for j in range(self.width)}
        self.numeric = sorted(filter(counts.get, counts), key=lambda j: -counts[j])
        self.headers = [_words(row) for row in (self.layout.names, *self.layout.below)]

    def fetch(self, columns: list[int]) -> tuple[list[Column], NDArray[np.int64]]:
        layout, width, count = self.layout, self.width, self.count
        needed = count * (len(columns) + 1) * _BYTES_PER_CELL + len(self.text)
        require_memory(needed, f"reading {count:,} lines", "split the file by track")
        lines: Iterator[str] = islice(split_lines(self.text), layout.start, None)
        if layout.separator == " ":
            lines = (tidy_spaces(line, layout.joins_dates) for line in lines)
        reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
        pick = itemgetter(*columns, 0)  # the extra cell makes it a tuple for one column too
        probe = self.numeric[0] if self.numeric else 0
        cells: list[str] = []
        numbers = array("q")
        self.remarks.clear()
        line = layout.start
        try:
            for row in reader:
                number, line = line + 1, layout.start + reader.line_num
                if line > number:
                    self._check_quotes(row, number)
                # Most rows are plainly data, and this loop is most of the time spent reading.
                if len(row) != width or row[0][:1] in "#%/" or not row[probe][-1:].isdigit():
                    row = self._odd_row(row, number)
                elif count - line < _FOOTER_LINES and self._is_summary(row):
                    row = self._skip("summary rows skipped", number)
                if row:
                    cells += pick(row)
                    numbers.append(number)
        except csv.Error:
            raise InputError(f"line {line + 1}: a quote opens here and never closes") from None
        if not numbers:
            raise InputError("no rows of numbers found")
        for remark in (BLANK_LINES, INTERRUPTIONS):
            self.remarks[remark] = [n for n in self.remarks[remark] if numbers[0] < n < numbers[-1]]
        stride = len(columns) + 1
        return [cells[i::stride] for i in range(len(columns))], np.array(numbers)

    def _odd_row(self, row: list[str], number: int) -> list[str]:
        """The row at the table's width, or nothing if it is no row of data."""
        if len(row) < 2 and not "".join(row).strip():
            return self._skip(BLANK_LINES, number)
        if is_comment(row[0]):
            named = self.starts_with_names and re.match(r"#\S", row[0])
            if not (named and len(row) == self.width and sum(map(is_number, row)) > 1):
                return self._skip("comment lines skipped", number)
        if self._is_prose(row, number):
            return self._skip(INTERRUPTIONS, number)
        if self.count - number < _FOOTER_LINES and self._is_summary(row):
            return self._skip("summary rows skipped", number)
        if len(row) == self.width:
            return row
        spaces = self.layout.separator == " "
        if any(cell.strip() for cell in row[self.width :]) or (spaces and not self.layout.fits):
            raise InputError(
                f"line {number} has {len(row)} cells separated by "
                f"{SEPARATORS[self.layout.separator]}, but the table has {self.width} columns; "
                "name every column, and put quotes around cells that hold the separator"
            )
        if len(row) > self.width:
            return row
        if spaces or number == self.count:
            # Nothing tells which cell is absent, or whether the last number is whole.
            self.remarks["incomplete rows read as gaps"].append(number)
            return [""] * self.width
        self.remarks["rows that end early, their last cells read as empty"].append(number)
        return row + [""] * (self.width - len(row))

    def _is_prose(self, row: list[str], number: int) -> bool:
        """Whether a row is a title or a header, and not a point whose numbers are missing."""
        if len(row) == 1 and not is_number(row[0]):
            for other, name in SEPARATORS.items():
                if sum(map(is_number, row[0].split(other))) >= max(2, len(self.numeric)):
                    raise InputError(f"line {number} is separated by {name}, unlike those above")
            return not is_missing(row[0])
        if any(map(is_value, row)):
            return False
        if all(is_missing(row[j]) for j in self.numeric if j < len(row)):
            return False
        words = _words(row)
        if words != self.headers[0] and sorted(words) == sorted(self.headers[0]):
            raise InputError(f"line {number}: the columns change their order; split the file")
        return words in self.headers or len(row) != self.width or len(words) == 1

    def _is_summary(self, row: list[str]) -> bool:
        """A spreadsheet's totals: such a word in a column where the rows of data do not have it."""
        return any(
            _SUMMARY.fullmatch(plain(cell).rstrip(":")) and self.text.count(cell) < 3
            for cell in row[:50]
        )

    def _check_quotes(self, row: list[str], number: int) -> None:
        """A line break in a quoted cell is fine, but not a stray quote that swallows rows."""
        for cell in row:
            for piece in cell.split("\n")[1:]:
                if sum(map(is_number, piece.split(self.layout.separator))) > 1:
                    raise InputError(f"line {number}: a quote opens here and never closes")
        if self.layout.separator == " ":
            raise InputError(f"line {number}: a quote opens here and never closes")

    def _skip(self, remark: str, number: int) -> list[str]:
        self.remarks[remark].append(number)
        return []


def _words(row: list[str]) -> list[str]:
    return [plain(cell).lstrip("\ufeff") for cell in row if cell.strip()]
