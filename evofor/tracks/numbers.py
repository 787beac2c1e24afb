"""Numbers as people write them: either decimal mark, grouped thousands, words for "missing"."""

import math
import re
import unicodedata
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

_MISSING_WORDS = r"na n/a n.a. <na> nan nat null none nil nd missing \n inf -inf infinity -infinity"
_MISSING = {"", "-", "--", "---", "–", "—", ".", "?", *_MISSING_WORDS.split()}
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[-+−]?(\d+([.,'’ \xa0\u202f]\d{3})*([.,]\d+|\.)?|[.,]\d+)([eEdD][-+−]?\d+)?")
_MOMENT = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d[- ][A-Za-z]{3,9}[- ]\d|\d{8}T\d|\d, \d{4}$")
_NO_NUMBER = "is not a number; correct it, or leave the cell empty"
_OTHER = {".": ",", ",": "."}
# A mark is surely decimal unless one to three digits precede it and exactly three follow.
_SURELY_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?!\d{{3}}(?![\deE]))\d|(?<=\d{{4}}.)|(?<=[{other}' ]\d{{3}}.)\d+$"
        rf"|(?<!\d.)\d|(?<=0.)(?<!\d0.))",
        re.MULTILINE,
    )
    for mark, other in _OTHER.items()
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}'’ ]\d{{3}})+([{mark}]\d*)?")
    for mark, other in _OTHER.items()
}


class CellError(Exception):
    """A cell cannot be read. The table adds its line and column to the message."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


def is_missing(cell: str) -> bool:
    cell = cell.strip()
    return cell.lower() in _MISSING or bool(SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_signed(cell)))


def _signed(cell: str) -> str:
    """The cell in plain characters, with a minus in front for (1.5) and 1.5-."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell


def is_moment(cell: str) -> bool:
    """Whether a cell looks like a date or a time of day."""
    return len(cell) < 48 and bool(_MOMENT.search(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


def decimal_marks(text: str) -> set[str]:
    """The marks that some number in `text`, one a line, proves to be decimal."""
    return {mark for mark, proof in _SURELY_DECIMAL.items() if mark in text and proof.search(text)}


def parse_numbers(cells: list[str], given: str | None, hints: set[str]) -> NDArray[np.float64]:
    """Return a column's numbers, with NaN where one is missing or infinite.

    The decimal mark is the one `given`, or the one that the column proves, or else the one in
    `hints`, which the rest of the file suggests.
    """
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    present = {mark for mark in ".," if mark in text}
    marks = decimal_marks(text)
    if given:
        marks = {given}
    elif not marks:
        marks = {"."} if "," not in present and hints != {","} else hints
        if present == {"."} and hints == {","}:
            marks = set()
    mark = next(iter(marks)) if len(marks) == 1 else None
    values = None
    if mark and _OTHER[mark] not in present and "_" not in text:
        plain = text.replace(",", ".").split("\n") if "," in present else cells
        with suppress(ValueError):
            values = np.array([cell or "nan" for cell in plain], dtype=np.float64)
    if values is None:
        read = [_number(row, cell, mark) for row, cell in enumerate(text.split("\n"))]
        values = np.array(read, dtype=np.float64)
    values[np.isinf(values)] = np.nan
    return values


def _number(row: int, cell: str, mark: str | None) -> float:
    if mark and _OTHER[mark] not in cell and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    if not _NUMBER.fullmatch(cell := _signed(cell)):
        raise CellError(row, _NO_NUMBER)
    if proven := decimal_marks(cell):
        mark = proven.pop()
    elif mark is None and ("," in cell or "." in cell):
        raise CellError(
            row, "could have a decimal mark or thousands; give --decimal point or comma"
        )
    mark = mark or "."
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(f"[{_OTHER[mark]}'’ ]", "", cell)
    try:
        return float(cell.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        raise CellError(row, _NO_NUMBER) from None
