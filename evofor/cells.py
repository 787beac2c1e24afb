"""What a cell of a table holds: a number in any usual spelling, a date, or a word for "missing"."""

import re
import unicodedata

_MISSING_WORDS = r"na n/a n.a. <na> nan nat null none nil nd missing \n inf -inf infinity -infinity"
_MISSING = {"", "-", "--", "---", "–", "—", ".", "?", *_MISSING_WORDS.split()}
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[-+−]?(\d+([.,'’ \xa0\u202f]\d{3})*([.,]\d+|\.)?|[.,]\d+)([eEdD][-+−]?\d+)?")
_MOMENT = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d[- ][A-Za-z]{3,9}[- ]\d|\d{8}T\d|\d, \d{4}$")
OTHER_MARK = {".": ",", ",": "."}
# A mark is surely decimal unless one to three digits precede it and exactly three follow.
_SURELY_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?!\d{{3}}(?![\deE]))\d|(?<=\d{{4}}.)|(?<=[{other}' ]\d{{3}}.)\d+$"
        rf"|(?<!\d.)\d|(?<=0.)(?<!\d0.))",
        re.MULTILINE,
    )
    for mark, other in OTHER_MARK.items()
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}'’ ]\d{{3}})+([{mark}]\d*)?")
    for mark, other in OTHER_MARK.items()
}


class AmbiguousNumber(ValueError):
    """Nothing tells whether the mark in a number like 1,234 is decimal or groups thousands."""


def is_missing(cell: str) -> bool:
    cell = cell.strip()
    return cell.lower() in _MISSING or bool(SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_signed(cell)))


def is_moment(cell: str) -> bool:
    """Whether a cell looks like a date or a time of day."""
    return len(cell) < 48 and bool(_MOMENT.search(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


def carried_on(cells: list[str]) -> list[str]:
    """Each empty cell as the last one that was not. A spreadsheet writes merged cells once."""
    last = ""
    return [last := cell.strip() or last for cell in cells]


def _signed(cell: str) -> str:
    """The cell in plain characters, with a minus in front for (1.5) and 1.5-."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell


def _proven_marks(numbers: str) -> set[str]:
    return {
        mark for mark, proof in _SURELY_DECIMAL.items() if mark in numbers and proof.search(numbers)
    }


def table_marks(rows: list[list[str]], separator: str) -> set[str]:
    """The decimal marks that some rows of a table prove, or that its separator suggests."""
    numbers = "\n".join(cell.strip() for row in rows for cell in row if is_number(cell))
    return _proven_marks(numbers) or ({","} if separator == ";" and "," in numbers else set())


def column_mark(numbers: str, hints: set[str]) -> str | None:
    """The decimal mark of a column, given one cell a line. `hints` are the table's marks."""
    marks = _proven_marks(numbers)
    if not marks:
        if "," in numbers:
            marks = hints
        elif hints != {","}:
            marks = {"."}
        elif "." not in numbers:
            marks = hints
    return next(iter(marks)) if len(marks) == 1 else None


def plain_number(cell: str, mark: str | None) -> str:
    """A number as Python spells it, such as "1234.5" for "1.234,5". Else a ValueError."""
    if not _NUMBER.fullmatch(cell := _signed(cell)):
        raise ValueError(cell)
    if proven := _proven_marks(cell):
        mark = proven.pop()
    elif mark is None and ("," in cell or "." in cell):
        raise AmbiguousNumber(cell)
    mark = mark or "."
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(f"[{OTHER_MARK[mark]}'’ ]", "", cell)
    cell = cell.replace(mark, ".").lower().replace("d", "e")
    float(cell)
    return cell
