"""Dates and times in their common spellings, as seconds.

One order of day, month and year must hold for the whole column. General date parsers decide cell
by cell, and so read 12/03 and 13/03 as nine months apart.
"""

import math
import re
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from evofor.cells import is_missing
from evofor.tracks.notes import Notes
from evofor.tracks.table import CellError

DAY = 86_400
_CLOCK = re.compile(
    r"(?P<before>.*?)(?:(?<=\d)[T_]|(?<![\d:]))(?P<hour>\d+):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?"
    r"(?P<fraction>[.,]\d+)?\s*(?:(?P<half>[AP])\.?M\b\.?)?\s*(?P<zone>[A-Z]{1,5})?\s*"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?P<after>\s+\d{4}|\s+\d+[-/. ]\w+[-/. ]\d+)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)(?:[T_ ]?([0-2]\d[0-5]\d(?:[0-5]\d)?))?")
_ELAPSED_DAYS = re.compile(r"(\d+) DAYS?,?")
_MONTH_NAMES = (
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_FILLER = re.compile(r"(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*|ST|ND|RD|TH|OF|AT|[年月日]")
_FIELDS = {"d": "day", "m": "month", "y": "year"}
_UNREADABLE = "is not a date or a time that can be read; write it like 2024-01-31 14:05:00"


def are_compact_dates(cells: list[str]) -> bool:
    """Whether numbers such as 20240131 or 20240131140500 are all dates."""
    present = (cell.strip() for cell in cells if not is_missing(cell))
    return all((m := _COMPACT.fullmatch(cell)) and _day(m[1], "ymd") for cell in present)


def parse_dates(
    cells: list[str], order: str | None, notes: Notes, minutes_first: bool = False
) -> tuple[NDArray[np.float64], int | None]:
    """Return seconds from an arbitrary origin, NaN where missing.

    For times without a date, also return the seconds after which their clock starts again.
    With `minutes_first`, 12:34 is minutes and seconds.
    """
    with suppress(ValueError, TypeError):  # the TypeError is a mix of zoned and local times
        if not minutes_first and all(
            len(cell) > 9 and cell[4] == "-" for cell in cells[:100] if cell
        ):
            origin = datetime.fromisoformat(next(filter(None, cells), ""))
            read = datetime.fromisoformat
            iso = [(read(cell) - origin).total_seconds() if cell else math.nan for cell in cells]
            return np.array(iso), None
    first_row: dict[str, int] = {}  # of each spelling of a date
    zones: dict[str, int] = {}
    forms: set[str] = set()
    clocks: dict[str, float] = {}  # the times of day that have followed a date and a space
    date_rows, seconds = [0] * len(cells), [math.nan] * len(cells)
    for row, cell in enumerate(cells):
        head, _, tail = cell.partition(" ")
        if tail in clocks and head in first_row:
            date_rows[row], seconds[row] = first_row[head], clocks[tail]
        elif not is_missing(cell):
            day, seconds[row], zone, form = _split(row, cell.strip().upper(), minutes_first)
            date_rows[row] = first_row.setdefault(day, row)
            zones.setdefault(zone, row)
            forms.add(form)
            if day == head != "" and ":" in tail:
                clocks[tail] = seconds[row]
    if minutes_first and "m:s" in forms:
        notes.acted.add("time_format")
    if len(zones) > 1:
        reason = "is in another time zone than the rows above; give every time in UTC or an offset"
        raise CellError(max(zones.values()), reason)
    if set(first_row) <= {""}:
        if "h:m" in forms:
            notes.acted.add("time_format")
            notes.append("times like 12:34 read as hours and minutes")
        elif minutes_first:
            notes.append("times like 12:34 read as minutes and seconds")
        return np.array(seconds, float), 3600 if forms == {"m:s"} else DAY
    days = np.zeros(len(cells))
    days[list(first_row.values())] = _days(first_row, order, notes)
    return days[date_rows] * DAY + seconds, None


def _split(row: int, cell: str, minutes_first: bool = False) -> tuple[str, float, str, str]:
    """A cell's date as text, its seconds into that day, its time zone and the form of its clock."""
    if ":" not in cell:
        if (compact := _COMPACT.fullmatch(cell)) and compact[2]:
            digits = compact[2].ljust(6, "0")
            return _split(row, f"{compact[1]} {digits[:2]}:{digits[2:4]}:{digits[4:]}")
        return cell, 0, "", ""
    if len(cell) > 80 or not (match := _CLOCK.fullmatch(cell)):
        raise CellError(row, _UNREADABLE)
    before, hh, mm, ss, fraction, half, zone, sign, zone_hours, zone_minutes, after = match.groups()
    day = (before + (after or "")).strip()
    hour, minute, second, form = int(hh), int(mm), int(ss or 0), "h:m:s" if ss else "h:m"
    if (fraction or minutes_first) and not (ss or half):
        hour, minute, second, form = 0, hour, minute, "m:s"
    if (
        second > 60
        or (minute > 59 and form != "m:s")
        or hour > (12 if half else 24 if day else 1e9)
    ):
        raise CellError(row, _UNREADABLE)
    if half:
        hour = hour % 12 + 12 * (half == "P")
    seconds = hour * 3600 + minute * 60 + second + (float("." + fraction[1:]) if fraction else 0)
    if sign:
        seconds -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return day, seconds, "UTC" if sign or zone in ("Z", "GMT") else zone or "", form


def _days(first_row: dict[str, int], given: str | None, notes: Notes) -> NDArray[np.int64]:
    readings, failures = {}, []
    for order in [given] if given else ["dmy", "mdy", "ymd"]:
        days = [_day(text, order) for text in first_row]
        if None in days:
            failures.append(list(first_row.values())[days.index(None)])
        else:
            readings[order] = np.array(days) - days[0]
    if not readings:
        fitting = f" that fits --date-order {given}" if given else ""
        if not given and max(failures) > min(first_row.values()):
            fitting = " that fits the rows above"
        raise CellError(max(failures), f"is not a date{fitting}; write it like 2024-01-31")
    if given and not all(re.match(r"\d{4}\D|\d{8}", text) for text in first_row):
        notes.acted.add("date_order")
    dotted = "dmy" in readings and all(re.match(r"\d+\.\d+\.", text) for text in first_row)
    if dotted and not np.array_equal(readings.pop("mdy", readings["dmy"]), readings["dmy"]):
        notes.warn("dates with dots read with the day first; if not, give --date-order mdy")
    # With two-digit years, a reading that puts every day in a year of its own has them swapped.
    daily = {k: days for k, days in readings.items() if (np.diff(np.sort(days)) < 365).any()}
    (order, reading), *others = (daily or readings).items()
    for other, days in others:
        if not np.array_equal(days, reading):
            row = list(first_row.values())[int(np.argmax(days != reading))]
            raise CellError(row, f"can be read in two ways; give --date-order {order} or {other}")
    if not others:
        notes.append("dates read as " + ", ".join(_FIELDS[letter] for letter in order))
    return reading


def _day(text: str, order: str) -> int | None:
    """The number of the day, or None if the text is no date in that order."""
    if elapsed := _ELAPSED_DAYS.fullmatch(text):
        return int(elapsed[1][:9])
    if _COMPACT.fullmatch(text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if not _FILLER.fullmatch(part)]
    if len(parts) != 3 or len(text) > 80:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0] in _MONTHS:
        order = "mdy"
    elif len(parts[2]) == 4 and parts[1] in _MONTHS:
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 1900 if int(year) > 68 else 2000, 4: 0}[len(year)]
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day)).toordinal()
    except (KeyError, ValueError, OverflowError):
        return None
