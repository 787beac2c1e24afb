"""A text file as a table.

NumPy finds the few lines that are not plainly data, and each of those is looked at in Python. What
is left has one row for each known line, so pandas can parse it and an error can still name a line.
"""

import csv
import io
import re
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evofor.cells import is_missing, is_number, is_value, table_marks
from evofor.delimited import OPEN_QUOTE, SEPARATORS, is_comment
from evofor.errors import InputError
from evofor.headings import NAMING_ROLES, plain, read_heading
from evofor.machine import require_memory
from evofor.tracks.formats.header_rows import DATE_THEN_TIME, Layout, find_layout
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import BLANK_LINES, INTERRUPTIONS, Column, Table

_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average|median|std|sd|min|max|count")
_FOOTER_LINES = 12
_BLOCK = 2**20  # bytes that are screened at once
_BYTES_PER_LINE = 200
_BYTES_PER_TEXT_CELL = 80
_USUAL_MISSING = ["", "NA", "NaN", "nan", "N/A", "#N/A", "NULL", "null", "None", "-"]
_NEWLINE, _QUOTE, _SPACE = b'\n" '
# Before 3.1, pandas' own parser may miss the nearest double by a bit.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def _byte_test(members: bytes) -> NDArray[np.bool_]:
    return np.isin(np.arange(256), list(members))


_OPENS_COMMENT, _PADDING = _byte_test(b"#%/"), _byte_test(b'" ')
_OPENS_NUMBER, _DIGIT = _byte_test(b"0123456789+-. "), _byte_test(b"0123456789")


def text_table(text: bytes, options: TrackOptions, separator: str | None = None) -> Table:
    """`text` is UTF-8, with `\\n` for every line end."""
    wanted = [name for name in (options.x, options.y) if name and not name.isdecimal()]
    layout = find_layout(text, wanted, separator)
    body = _Body(text, layout, options)
    return Table(
        layout.names,
        body.lines,
        body.fetch,
        layout.sample,
        above=layout.above,
        below=layout.below,
        decimal=body.decimal,
        decimal_hints=body.hints,
        remarks=body.remarks,
    )


class _Body:
    """The rows of data, each at the table's width, and the number of the line of each."""

    def __init__(self, text: bytes, layout: Layout, options: TrackOptions) -> None:
        self.layout, self.width = layout, len(layout.names)
        self.count = text.count(b"\n") + 1  # lines
        needed = self.count * _BYTES_PER_LINE + 2 * len(text)
        require_memory(needed, f"reading {self.count:,} lines", "split the file by track")
        self.decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
        self.hints = table_marks(layout.sample, layout.separator)
        self.remarks: dict[str, list[int]] = defaultdict(list)
        first = layout.names[0]
        # In a first column of names, "#3" is a name.
        self.starts_with_names = read_heading(first).role in NAMING_ROLES or (
            plain(options.track or "?") in (plain(first), "1")
        )
        sample = [row for row in layout.sample[-20:] if len(row) >= self.width]
        counts = {j: sum(is_number(row[j]) for row in sample) for j in range(self.width)}
        self.numeric = sorted(filter(counts.get, counts), key=lambda j: -counts[j])
        self.wordy = {j for row in sample for j in counts if not _is_measure(row[j])}
        self.headers = [_words(row) for row in (layout.names, *layout.below)]
        text = text if text.endswith(b"\n") else text + b"\n"
        self.text = _single_spaces(text, layout) if layout.separator == " " else text
        self.text, self.lines = self._screen()
        for remark in (BLANK_LINES, INTERRUPTIONS):
            found = self.remarks[remark]
            self.remarks[remark] = [n for n in found if self.lines[0] < n < self.lines[-1]]

    def fetch(self, measures: list[int], written: list[int]) -> dict[int, Column]:
        marks = {self.decimal} if self.decimal else self.hints or {"."}
        numbers = [j for j in measures if j not in self.wordy]
        if numbers and len(marks) == 1:
            with suppress(ValueError):  # the table reads odd cells one by one, and names a bad one
                others = [j for j in measures + written if j not in numbers]
                return self._parse(numbers, others, *marks)
        return self._parse([], measures + written, ".")

    def _parse(self, numbers: list[int], words: list[int], mark: str) -> dict[int, Column]:
        rows = len(self.lines)
        needed = rows * (16 * len(numbers) + _BYTES_PER_TEXT_CELL * len(words))
        require_memory(needed, f"reading {rows:,} lines", "split the file by track")
        kinds: dict[int, Any] = dict.fromkeys(numbers, np.float64) | dict.fromkeys(words, object)
        try:
            frame = pd.read_csv(
                io.BytesIO(self.text),
                sep=self.layout.separator,
                header=None,
                usecols=list(kinds),
                dtype=kinds,
                decimal=mark,
                na_values=dict.fromkeys(numbers, _USUAL_MISSING),
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                **_EXACT,
            )
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != rows:
            raise InputError("quotes inside cells run rows together; double them, or remove them")
        return {j: frame[j].to_numpy() for j in kinds}

    def _screen(self) -> tuple[bytes, NDArray[np.int64]]:
        starts, is_plain = _screen_lines(self.text, self.layout, (*self.numeric, 0)[0])
        is_plain[-_FOOTER_LINES:] = False
        kept = np.arange(len(is_plain)) >= self.layout.start
        source, out, done = io.BytesIO(self.text), io.BytesIO(), self.layout.start
        reader = csv.reader(
            map(bytes.decode, source), delimiter=self.layout.separator, skipinitialspace=True
        )
        view = memoryview(self.text)
        for line in np.flatnonzero(kept & ~is_plain).tolist():
            if line < done:  # it was part of a quoted cell
                continue
            out.write(view[starts[done] : starts[line]])
            source.seek(starts[line])
            before = reader.line_num
            try:
                row = next(reader)
                if (done := line + reader.line_num - before) > line + 1:
                    self._check_quotes(row)
            except csv.Error:
                raise InputError(f"line {line + 1}: {OPEN_QUOTE}") from None
            kept[line:done] = False
            if row := self._odd_row(row, line + 1):
                kept[line] = True
                quoted = ('"' + cell.replace('"', '""') + '"' for cell in row[: self.width])
                out.write(f"{self.layout.separator.join(quoted)}\n".encode())
        if not kept.any():
            raise InputError("no rows of numbers found")
        return out.getvalue(), np.flatnonzero(kept) + 1

    def _odd_row(self, row: list[str], number: int) -> list[str]:
        """The row, at least at the table's width, or nothing if it is no row of data."""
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
        if all(is_missing(row[j]) for j in self.numeric if j < len(row)) or any(map(is_value, row)):
            return False
        words = _words(row)
        if words != self.headers[0] and sorted(words) == sorted(self.headers[0]):
            raise InputError(f"line {number}: the columns change their order; split the file")
        return words in self.headers or len(row) != self.width or len(words) == 1

    def _is_summary(self, row: list[str]) -> bool:
        """A spreadsheet's totals: such a word in a column where the rows of data do not have it."""
        return any(
            _SUMMARY.fullmatch(plain(cell).rstrip(":")) and self.text.count(cell.encode()) < 3
            for cell in row[:50]
        )

    def _check_quotes(self, row: list[str]) -> None:
        """A line break in a quoted cell is fine, but not a stray quote that swallows rows."""
        separator = self.layout.separator
        pieces = (piece.split(separator) for cell in row for piece in cell.split("\n")[1:])
        if separator == " " or any(sum(map(is_number, piece)) > 1 for piece in pieces):
            raise csv.Error

    def _skip(self, remark: str, number: int) -> list[str]:
        self.remarks[remark].append(number)
        return []


def _is_measure(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _words(row: list[str]) -> list[str]:
    return [plain(cell).lstrip("\ufeff") for cell in row if cell.strip()]


def _single_spaces(text: bytes, layout: Layout) -> bytes:
    """The text with one space between cells, and none around a line."""
    text = text.replace(b"\t", b" ")
    text = text if text.isascii() else text.replace("\xa0".encode(), b" ")
    found = np.frombuffer(text, np.uint8)
    gaps = (found == _SPACE) | (found == _NEWLINE)
    if (after_gap := gaps & np.roll(gaps, 1)).any():
        text = found[~after_gap | (found == _NEWLINE)].tobytes().replace(b" \n", b"\n")
    return DATE_THEN_TIME.sub(r"\1T", text.decode()).encode() if layout.joins_dates else text


def _screen_lines(
    text: bytes, layout: Layout, probe: int
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Where each line starts, and whether it is plainly a row of data.

    Such a line is no comment, has the table's width, and holds a number in the column `probe`.
    """
    all_starts, all_plain, offset = [], [], 0
    while offset < len(text):
        stop = text.find(b"\n", offset + _BLOCK) + 1 or len(text)
        block = np.frombuffer(text, np.uint8, stop - offset, offset)
        marks = np.flatnonzero((block == ord(layout.separator)) | (block == _NEWLINE))
        is_end, closed = block[marks] == _NEWLINE, True
        if text.find(b'"', offset, stop) >= 0:
            quotes = np.flatnonzero(block == _QUOTE).searchsorted(marks)
            at_start = np.concatenate([[0], quotes[is_end]])[is_end.cumsum() - is_end]
            outside = (quotes - at_start) % 2 == 0
            closed = outside[is_end]
            marks, is_end = marks[outside | is_end], is_end[outside | is_end]
        cell_starts, last = np.concatenate([[0], marks + 1]), np.flatnonzero(is_end)
        first = np.concatenate([[0], last[:-1] + 1])
        cell = np.minimum(first + probe, last)
        head, tail, starts = cell_starts[cell], marks[cell] - 1, cell_starts[first]
        head, tail = head + _PADDING[block[head]], tail - _PADDING[block[tail]]
        is_plain = closed & (last - first + 1 == len(layout.names)) & ~_OPENS_COMMENT[block[starts]]
        all_plain.append(is_plain & _OPENS_NUMBER[block[head]] & _DIGIT[block[tail]])
        all_starts.append(starts + offset)
        offset = stop
    return np.concatenate(all_starts), np.concatenate(all_plain)
