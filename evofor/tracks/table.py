"""A file's columns under their names, whether it is text or an array."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError, suggestion
from evofor.tracks.headings import plain, read_heading
from evofor.tracks.numbers import CellError, parse_numbers

Column = list[str] | NDArray[Any]
BLANK_LINES = "blank lines between the rows skipped"
INTERRUPTIONS = "titles or repeated headers between the rows skipped"


@dataclass
class Table:
    """Columns are fetched on demand, so a wide file costs no memory for those that go unused."""

    names: list[str]  # empty strings if the file has none
    fetch: Callable[[list[int]], tuple[list[Column], NDArray[np.int64]]]
    row_word: str = "line"
    above: list[list[str]] = field(default_factory=list)  # header rows over the names
    below: list[list[str]] = field(default_factory=list)  # and under them
    decimal: str | None = None
    decimal_hints: set[str] = field(default_factory=set)
    remarks: dict[str, list[int]] = field(default_factory=dict)  # on odd lines, by their numbers
    sample: list[list[str]] = field(default_factory=list)  # the first rows of a text
    lines: NDArray[np.int64] = field(init=False)  # where each row is in the file
    _columns: dict[int, Column] = field(default_factory=dict)

    def load(self, columns: Iterable[int]) -> None:
        """Fetch several columns in one pass over the file."""
        if wanted := sorted(set(columns) - set(self._columns)):
            fetched, self.lines = self.fetch(wanted)
            self._columns.update(zip(wanted, fetched, strict=True))

    def text(self, column: int) -> list[str]:
        self.load([column])
        cells = self._columns[column]
        if isinstance(cells, list):
            return cells
        return ["" if v != v else str(v).removesuffix(".0") for v in cells.tolist()]

    def numbers(self, column: int) -> NDArray[np.float64]:
        """NaN marks a missing number."""
        self.load([column])
        cells = self._columns[column]
        if not isinstance(cells, list):
            return np.where(np.isfinite(cells), cells, np.nan).astype(np.float64)
        with self.blaming(column):
            return parse_numbers(cells, self.decimal, self.decimal_hints)

    def is_text(self, column: int) -> bool:
        self.load([column])
        return isinstance(self._columns[column], list)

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
        return [j for j, name in enumerate(self.names) if read_heading(name).role in roles]

    def label(self, column: int) -> str:
        name = " ".join(self.names[column].split())
        if name and self.names.count(self.names[column]) == 1:
            return f'"{name:.60}"'
        return f"column {column + 1}" + (f' ("{name:.60}")' if name else "")

    def handle(self, column: int) -> str:
        """What to write after a flag to mean this column."""
        name = self.names[column]
        usable = re.fullmatch(r'[^+"\n]{1,60}', name) and self.names.count(name) == 1
        return name if usable else str(column + 1)

    def unit_under(self, column: int) -> str:
        """The column's cell in the last header row, where units stand."""
        under = [plain(row[column]).strip("()[] ") for row in self.below if column < len(row)]
        return under[-1] if under else ""

    def blocks(self) -> NDArray[np.int64]:
        """Each row's block, from 0. Blank lines, titles and repeated headers part the blocks."""
        breaks = sorted(
            n for kind in (BLANK_LINES, INTERRUPTIONS) for n in self.remarks.get(kind, [])
        )
        return np.cumsum(np.diff(np.searchsorted(breaks, self.lines), prepend=0) > 0)

    def listing(self, columns: Iterable[int] | None = None) -> str:
        chosen = list(range(len(self.names)) if columns is None else columns)
        return ", ".join(map(self.label, chosen[:20])) + (", …" if len(chosen) > 20 else "")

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
        cells = [self.text(j) for j in columns]
        return [j for i, j in enumerate(columns) if cells[i] not in cells[:i]]
