"""A sheet of an Excel or OpenDocument workbook as a table, read as its CSV would be."""

import csv
import io
import re
import zipfile
import zlib
from datetime import timedelta
from typing import Any

from evofor.errors import InputError
from evofor.headings import names_coordinates, plain
from evofor.machine import require_memory
from evofor.tracks.formats.plain_text import text_table
from evofor.tracks.formats.source import import_extra, size_limit
from evofor.tracks.notes import Notes, quoted
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import SAMPLE_ROWS, Table

_BYTES_PER_CELL = 120
_DAMAGED = "a damaged or encrypted spreadsheet; save it as CSV"
_ARCHIVES = {
    ".npy": "an NPZ archive; save the one array with np.save",
    ".kml": "a KMZ file; convert it to GPX, as GPSBabel can",
    "": "a ZIP archive; unpack it",
}


def workbook_table(content: bytes, options: TrackOptions, notes: Notes) -> Table:
    if content.startswith(b"PK"):
        _check_archive(content)
    calamine = import_extra("python_calamine", "excel", "a spreadsheet")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _choose_sheet(book, options.sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except calamine.CalamineError:
        raise InputError(_DAMAGED) from None
    notes.acted |= {"sheet", "decimal"}
    if len(book.sheet_names) > 1:
        notes.append(f'read the sheet "{name}" (--sheet)')
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cells, rows))
    table = text_table(text.getvalue().encode(), options, "\t")
    table.row_word = "row"
    return table


def _check_archive(content: bytes) -> None:
    """Refuse what is no workbook, or is larger than it seems, before a cell is read."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if not any(name.startswith(("xl/", "content.xml")) for name in names):
                kind = next(end for end in _ARCHIVES if not end or any(end in n for n in names))
                raise InputError(f"this is {_ARCHIVES[kind]}")
            if sum(member.file_size for member in archive.infolist()) > size_limit():
                raise InputError(f"unpacks to more than the limit of {size_limit() // 2**20} MB")
            heads = b"".join(archive.open(n).read(4096) for n in names if n.endswith(".xml"))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(_DAMAGED) from None
    if b"<!ENTITY" in heads:
        raise InputError("declares XML entities, which are never expanded; save it as CSV")
    for letters, rows in re.findall(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', heads):
        width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
        purpose = f"a sheet of {int(rows):,} rows and {width:,} columns"
        require_memory(width * int(rows) * _BYTES_PER_CELL, purpose, "save its table as CSV")


def _choose_sheet(book: Any, wanted: str | None) -> str:
    """The sheet that is wanted, or the only one with coordinates, or else with anything."""
    names = book.sheet_names
    if wanted:
        found = [name for name in names if plain(name) == plain(wanted)]
        found = found or [name for i, name in enumerate(names, 1) if str(i) == wanted]
    elif len(found := names) > 1:
        tops = {name: book.get_sheet_by_name(name).to_python(nrows=SAMPLE_ROWS) for name in names}
        found = [name for name in names if any(map(names_coordinates, map(_cells, tops[name])))]
        found = found or [name for name in names if tops[name]]
    if len(found) != 1:
        problem = f'no sheet "{wanted}"' if wanted else "several sheets"
        raise InputError(f"{problem}; choose one of {quoted(found or names)} with --sheet")
    return str(found[0])


def _cells(row: list[Any]) -> list[str]:
    return [_cell(value) for value in row]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal tells 1.234 from a thousand, beside cells of text with decimal commas.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))
    if isinstance(value, timedelta):
        return f"{value.days} days {value - timedelta(value.days)}"
    return " ".join(str(value).split())
