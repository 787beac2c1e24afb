"""A file's columns under their names, whatever its format."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evofor import cells
from evofor.errors import InputError, suggestion
from evofor.headings import Heading, plain, read_heading
from evofor.tracks.notes import listed

Column = NDArray[Any]  # of numbers, or of str objects
Codes = NDArray[np.int64]
BLANK_LINES = "blank lines between the rows skipped"
INTERRUPTIONS = "titles or repeated headers between the rows skipped"
SAMPLE_ROWS = 200


class CellError(Exception):
    """A cell cannot be read. The table adds its line and column to the message."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


@dataclass
class Table:
    """Columns are fetched on demand, so a wide file costs no memory for those that go unused."""

    names: list[str]  # empty strings if the file has none
    lines: NDArray[np.int64]  # where each row is in the file
    fetch: Callable[[list[int], list[int]], dict[int, Column]]  # as for `load`
    sample: list[list[str]]  # the first rows
    row_word: str = "line"
    above: list[list[str]] = field(default_factory=list)  # header rows over the names
    below: list[list[str]] = field(default_factory=list)  # and under them
    decimal: str | None = None
    decimal_hints: set[str] = field(default_factory=set)
    remarks: dict[str, list[int]] = field(default_factory=dict)  # on odd lines, by their numbers
    headings: list[Heading] = field(init=False)
    _columns: dict[int, Column] = field(default_factory=dict)
    _codes: dict[int, tuple[Codes, list[str]]] = field(default_factory=dict)
    _written: set[int] = field(default_factory=set)  # the columns that were fetched as written

    def __post_init__(self) -> None:
        self.headings = list(map(read_heading, self.names))

    def load(self, measures: Iterable[int], written: Iterable[int] = ()) -> None:
        """Fetch columns in one pass: some as numbers if they plainly are, and some as written."""
        exact = set(written) - self._written
        if (loose := set(measures) - exact - set(self._columns)) or exact:
            fetched = self.fetch(sorted(loose), sorted(exact))
            self._columns |= fetched
            self._written |= exact | {j for j in fetched if fetched[j].dtype == object}

    def text(self, column: int) -> list[str]:
        self.load([], [column])
        return spelled(self._columns[column])

    def first_cells(self, column: int) -> list[str]:
        """The first few cells that are not missing."""

        def present(found: Iterable[str]) -> list[str]:
            return list(islice((cell for cell in found if not cells.is_missing(cell)), 20))

        top = (row[column] for row in self.sample if column < len(row))
        return present(top) or present(self.text(column))

    def codes(self, column: int) -> tuple[Codes, list[str]]:
        """Each row's index into the column's distinct cells, and those without outer spaces."""
        if column not in self._codes:
            self.load([], [column])
            codes, distinct = pd.factorize(self._columns[column])
            words = [word.strip() for word in spelled(distinct)] + [""]  # the last is for NaN
            merged, words = pd.factorize(np.array(words if codes.min() < 0 else words[:-1], object))
            self._codes[column] = merged[codes], list(words)
        return self._codes[column]

    def some_distinct(self, column: int) -> list[str]:
        self.load([column])
        return spelled(pd.unique(self._columns[column])[:20])

    def numbers(self, column: int) -> NDArray[np.float64]:
        """NaN marks a missing or infinite number."""
        self.load([column])
        found = self._columns[column]
        if found.dtype == object:
            with self.blaming(column):
                found = np.array(self._parsed(found.tolist()))
        values = found.astype(np.float64)
        values[np.isinf(values)] = np.nan
        return values

    def _parsed(self, column: list[str]) -> list[float]:
        mark = self.decimal or cells.column_mark("\n".join(column), self.decimal_hints)
        return [parse_number(row, cell, mark) for row, cell in enumerate(column)]

    @contextmanager
    def blaming(self, *columns: int) -> Iterator[None]:
        """Turn a cell's error into one that says where the cell is and what it holds."""
        try:
            yield
        except CellError as error:
            cell = " ".join(" ".join(self.text(j)[error.row] for j in columns).split())
            where = f"{self.row_word} {self.lines[error.row]}, {self.label(columns[0])}"
            raise InputError(f'{where}: "{cell:.60}" {error}') from None

    def having(self, *roles: str | None) -> list[int]:
        return [j for j, heading in enumerate(self.headings) if heading.role in roles]

    def label(self, column: int) -> str:
        name = " ".join(self.names[column].split())
        if name and self.names.count(self.names[column]) == 1:
            return f'"{name:.60}"'
        return f"column {column + 1}" + (f' ("{name:.60}")' if name else "")

    def listing(self, columns: Iterable[int] | None = None) -> str:
        chosen = range(len(self.names)) if columns is None else columns
        return listed(map(self.label, islice(chosen, 21)))

    def handle(self, column: int) -> str:
        """What to write after a flag to mean this column."""
        name = self.names[column]
        usable = re.fullmatch(r'[^+"\n]{1,60}', name) and self.names.count(name) == 1
        return name if usable else str(column + 1)

    def unit(self, column: int) -> str:
        """The unit in the column's name, or else its cell in the last header row."""
        under = [plain(row[column]).strip("()[] ") for row in self.below if column < len(row)]
        return self.headings[column].unit or "".join(under[-1:])

    def blocks(self) -> Codes:
        """Each row's block, from 0. Blank lines, titles and repeated headers part the blocks."""
        breaks = sorted(self.remarks.get(BLANK_LINES, []) + self.remarks.get(INTERRUPTIONS, []))
        starts = np.zeros(len(self.lines), dtype=np.int64)
        starts[np.searchsorted(self.lines, breaks)] = 1
        return starts.cumsum()

    def find(self, wanted: str, flag: str, joined: bool = False) -> list[int]:
        """The column that a user means by a name or a number; several for "A+B" if `joined`."""
        spellings: tuple[Callable[[str], str], ...] = (str, plain, lambda s: read_heading(s).key)
        for level, spell in enumerate(spellings):
            if level == 2 and joined and "+" in wanted:
                return [self.find(part.strip(), flag)[0] for part in wanted.split("+")]
            found = [j for j, name in enumerate(self.names) if spell(name) == spell(wanted) != ""]
            if len(found := self.distinct(found)) > 1:
                raise InputError(f"{flag} {wanted} could be {self.listing(found)}; give its number")
            if found:
                return found
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(self.names):
            return [int(wanted) - 1]
        close = suggestion(wanted, map(plain, self.names))
        raise InputError(f'{flag}: no column "{wanted}" among {self.listing()}{close}')

    def distinct(self, columns: list[int]) -> list[int]:
        """The columns without those that repeat an earlier one cell for cell."""
        if not 1 < len(columns) < 8:
            return columns
        self.load(columns)
        found = [pd.Series(self._columns[j], copy=False) for j in columns]
        return [j for i, j in enumerate(columns) if not any(map(found[i].equals, found[:i]))]


def held_table(names: list[str], columns: Sequence[Column], **more: Any) -> Table:
    """A table of columns that are in memory already. Its rows count from 0."""
    if not columns or not len(columns[0]):
        raise InputError("the table is empty")
    top = [spelled(column[:SAMPLE_ROWS]) for column in columns]
    usual: dict[str, Any] = {"lines": np.arange(len(columns[0])), "row_word": "row"}
    return Table(
        names,
        fetch=lambda measures, written: {j: columns[j] for j in measures + written},
        sample=list(map(list, zip(*top, strict=True))),
        **usual | more,
    )


def spelled(column: Column) -> list[str]:
    if column.dtype == object:
        return list(column.tolist())
    return ["" if v != v else str(v).removesuffix(".0") for v in column.tolist()]


def parse_number(row: int, cell: str, mark: str | None) -> float:
    if mark and cells.OTHER_MARK[mark] not in cell and "_" not in cell:
        try:  # most cells need no more
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    try:
        return math.nan if cells.is_missing(cell) else float(cells.plain_number(cell, mark))
    except cells.AmbiguousNumber:
        reason = "could have a decimal mark or thousands; give --decimal point or comma"
    except ValueError:
        reason = "is not a number; correct it, or leave the cell empty"
    raise CellError(row, reason)
