"""Reading the chosen columns of times: counts, numbers, clock readings or dates."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from evofor.cells import carried_on, is_missing, is_moment, is_number
from evofor.errors import InputError
from evofor.headings import TIME_UNITS, plain
from evofor.tracks.notes import Notes
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Times
from evofor.tracks.table import CellError, Table
from evofor.tracks.time import digits
from evofor.tracks.time.dates import DAY, are_compact_dates, parse_dates
from evofor.tracks.time.ticks import Floats

UNKNOWN_UNIT = "time unit"
CLOCK_FIELDS = {"h": 3600, "min": 60, "s": 1}
DAY_OF_YEAR = ("doy", "yday", "dayofyear", "jday", "julianday", "julian")
_FRACTIONS = {"ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_BARE_CLOCK = re.compile(r"\s*\d+:\d\d")
_HALF = re.compile(r"(?i)\s*[ap]\.? ?m\.?\s*")
_TWO_FIELDS = re.compile(r"\s*\d+:\d\d?\s*")
_WALL_CLOCK = re.compile("ofday|utc|gmt|gps|local|fix|hour")


def clock_field(table: Table, column: int) -> str | None:
    """The unit of a column with a name like "hour", "min" or "seconds"."""
    unit = TIME_UNITS.get(table.headings[column].key)
    return unit if unit in CLOCK_FIELDS else None


def _stated_unit(table: Table, column: int) -> str | None:
    return "frame" if table.headings[column].role == "frame" else TIME_UNITS.get(table.unit(column))


def holds_clock(table: Table, column: int, options: TrackOptions) -> bool:
    """Whether a column of numbers is a time of day without its colons."""
    if form := _given_format(table, column, options):
        return form in digits.CLOCKS
    return not _stated_unit(table, column) and bool(digits.likely_clocks(table.numbers(column)))


def holds_halves(table: Table, column: int) -> bool:
    """Whether a column holds the AM or PM of another."""
    cells = [row[column] for row in table.sample[:20] if column < len(row) and row[column].strip()]
    return 2 * sum(bool(_HALF.fullmatch(cell)) for cell in cells) > len(cells)


def read_moments(table: Table, columns: list[int], options: TrackOptions, notes: Notes) -> Times:
    label, first = " + ".join(map(table.label, columns)), columns[0]
    if len(columns) > 1 and (part := _FRACTIONS.get(_field_unit(table, columns[-1]) or "")):
        return _with_fraction(table, columns, part, options, notes)
    if not (cells := table.first_cells(first)):
        raise InputError(f"{label} holds no times; check --time")
    form, unit = _given_format(table, first, options), _stated_unit(table, first)
    order = options.date_order or digits.stated_date_order(_heading(table, first))
    unstated = not (form or unit)  # only then does it matter what the numbers resemble
    with table.blaming(*columns):
        if len(columns) > 1:
            seconds, cycle = _joined(table, columns, options, order, notes)
            return Times(seconds, "s", label, dated=not cycle, cycle=cycle)
        if _spelled(cells) or (
            unstated and are_compact_dates(cells) and are_compact_dates(table.text(first))
        ):
            if form not in ("hh:mm", "mm:ss") and all(map(_TWO_FIELDS.fullmatch, cells)):
                form = _colon_format(table, first)
            seconds, cycle = parse_dates(table.text(first), order, notes, form == "mm:ss")
            return Times(seconds, "s", label, dated=not cycle, cycle=cycle)
        notes.acted.add("time_format")
        values = table.numbers(first)
        if form == "frames" or (form is None and unit == "frame"):
            whole = not np.any(values > np.floor(values))
            return Times(values, "frame" if whole else UNKNOWN_UNIT, label, counts_frames=whole)
        if unstated:
            expected = order or (table.headings[first].role == "date" and _six_digits(table, first))
            if digits.are_short_dates(values, bool(expected)):
                if not expected:
                    notes.warn(f"{label} read as dates; if it is not, give --time-format number")
                return Times(parse_dates(_dashed(values), order, notes)[0], "s", label, dated=True)
            form = _digit_format(table, first, False, notes)
        if form in ("hh:mm", "mm:ss"):
            raise InputError(f"{label} holds numbers, not {form}; check --time-format")
        if form in digits.CLOCKS:
            seconds, cycle = digits.clock_seconds(values, form)
            return Times(seconds, "s", label, cycle=cycle)
    return Times(values, unit or UNKNOWN_UNIT, label)


def _field_unit(table: Table, column: int) -> str | None:
    return TIME_UNITS.get(table.headings[column].key) or _stated_unit(table, column)


def _with_fraction(
    table: Table, columns: list[int], part: float, options: TrackOptions, notes: Notes
) -> Times:
    """Whole seconds in the first columns, and so many of `part` seconds in the last."""
    times, last = read_moments(table, columns[:-1], options, notes), columns[-1]
    if times.unit not in ("s", UNKNOWN_UNIT):
        raise InputError(
            f"{times.label} is not in seconds, so {table.label(last)} cannot add to it"
        )
    fractions = table.numbers(last) * part
    with table.blaming(last):
        if (wrong := (fractions < 0) | (fractions >= 1)).any():
            raise CellError(int(wrong.argmax()), "is no part of a second; check --time")
    label = f"{times.label} + {table.label(last)}"
    return replace(times, values=times.values + fractions, unit="s", label=label)


def _spelled(cells: list[str]) -> bool:
    return 2 * sum(is_moment(cell) and not is_number(cell) for cell in cells) > len(cells)


def _six_digits(table: Table, column: int) -> bool:
    """Five digits may be a date that lost its 0, but also a spreadsheet's count of days."""
    return any(len(cell.strip()) == 6 for cell in table.text(column))


def _heading(table: Table, column: int) -> str:
    return f"{plain(table.names[column][:200])} {table.unit(column)}"


def _given_format(table: Table, column: int, options: TrackOptions) -> str | None:
    return options.time_format or digits.stated_format(_heading(table, column))


def _undecided(table: Table, column: int, why: str, forms: list[str]) -> InputError:
    choices = f"{', '.join(forms[:-1])} or {forms[-1]}"
    return InputError(f"{table.label(column)} {why}; give --time-format {choices}")


def _is_wall_clock(table: Table, column: int, leading: Floats) -> bool:
    """Whether the first of a clock's two fields is hours: by name, or by starting again at 24."""
    if _WALL_CLOCK.search(re.sub(r"[\W_]", "", _heading(table, column))):
        return True
    return bool(leading.max() == 23 and (np.diff(leading) == -23).any())


def _colon_format(table: Table, column: int) -> str:
    if stated := {"h": "hh:mm", "min": "mm:ss"}.get(_stated_unit(table, column) or ""):
        return stated
    cells = list(filter(_TWO_FIELDS.fullmatch, table.text(column)))
    leading = np.array([cell.partition(":")[0] for cell in cells], dtype=np.float64)
    if _is_wall_clock(table, column, leading):
        return "hh:mm"
    if leading.max() == 59 and (np.diff(leading) == -59).any():
        return "mm:ss"
    why = f"has times like {cells[-1].strip():.20}, which could start with hours or minutes"
    raise _undecided(table, column, why, ["hh:mm", "mm:ss"])


def _digit_format(table: Table, column: int, dated: bool, notes: Notes) -> str | None:
    values = table.numbers(column)
    if not (forms := digits.likely_clocks(values)):
        return None
    leading = values[np.isfinite(values)] * digits.CLOCKS[forms[0]][0] // 100
    if len(forms) > 1 and not (
        leading.max() <= 24 and (dated or _is_wall_clock(table, column, leading))
    ):
        raise _undecided(table, column, "always skips from 59 to 00", [*forms, "number"])
    notes.warn(
        f"{table.label(column)} read as {forms[0]}, since it always skips from 59 to 00; "
        f"give --time-format {forms[0]} to confirm that, or --time-format number"
    )
    return forms[0]


def _dashed(values: Floats) -> list[str]:
    cells = ("" if value != value else f"{value:06.0f}" for value in values.tolist())
    return [cell and f"{cell[:2]}-{cell[2:4]}-{cell[4:]}" for cell in cells]


def _joined(
    table: Table, columns: list[int], options: TrackOptions, order: str | None, notes: Notes
) -> tuple[Floats, int | None]:
    """As `parse_dates`, from a day in up to three columns, and those of its time of day."""

    def is_clock(column: int) -> bool:
        cells = table.first_cells(column)
        return bool(clock_field(table, column)) or any(map(_BARE_CLOCK.match, cells))

    count = 0 if is_clock(columns[0]) else 3 if len(columns) > 2 and not is_clock(columns[1]) else 1
    if table.headings[columns[1]].key in DAY_OF_YEAR:
        count = 2
    days, clock = _days(table, columns[:count], order, notes), columns[count:]
    if clock and ":" in "".join(table.first_cells(clock[0])):
        texts = list(map(table.text, clock))
        if extra := [j for j in clock[1:] if not holds_halves(table, j)]:
            raise InputError(f"{table.listing(extra)} cannot add to a time of day; check --time")
        minutes_first = _given_format(table, clock[0], options) == "mm:ss"
        return parse_dates(_filled(" ", *days, *texts), order, notes, minutes_first)
    seconds = parse_dates(days[0], order, notes)[0] if days else np.zeros(len(table.lines))
    if len(clock) > 1 and holds_halves(table, clock[-1]):
        halves = table.text(clock.pop())
        if odd := [row for row, half in enumerate(halves) if half and not _HALF.fullmatch(half)]:
            raise CellError(odd[0], "has neither AM nor PM")
        afternoon = np.array(["p" in plain(half) if half else np.nan for half in halves])
        seconds += DAY / 2 * (afternoon - table.numbers(clock[0]) // 12)
    fields = [_field_unit(table, j) for j in clock]
    if not days and "".join(map(str, fields)) not in ("hmins", "hmin", "mins"):
        raise InputError(f"{table.listing(clock)} are no hours, minutes and seconds; check --time")
    if len(clock) == 1:
        form = _given_format(table, clock[0], options)
        if not (form or fields[0]):
            form = _digit_format(table, clock[0], True, notes)
        if form in digits.CLOCKS:
            notes.acted.add("time_format")
            return seconds + digits.clock_seconds(table.numbers(clock[0]), form)[0], None
        if count == 1 and fields[0] not in CLOCK_FIELDS:
            why = "has numbers where a time of day belongs"
            raise _undecided(table, clock[0], why, ["hhmmss", "hhmm", "hh.mm"])
    most = DAY if days else np.inf
    for column, field, usual in zip(clock, fields, CLOCK_FIELDS.values(), strict=False):
        unit = CLOCK_FIELDS.get(field or "", usual)
        part = table.numbers(column) * unit
        if (wrong := (part < 0) | (part > most)).any():
            raise CellError(int(wrong.argmax()), "is no time of day; check --time-format")
        seconds, most = seconds + part, unit
    return seconds, None if days else 3600 if fields[0] == "min" else DAY


def _days(table: Table, columns: list[int], order: str | None, notes: Notes) -> list[list[str]]:
    """One column of the days as `parse_dates` reads them, or none if there are no `columns`."""
    if not columns:
        return []
    first = columns[0]
    days, cells = table.text(first), table.first_cells(first)
    if len(columns) == 2:
        days = _ordinal_days(*map(table.numbers, columns))
    elif len(columns) == 1 and table.headings[first].key == "year":
        raise InputError(f'{table.label(first)} needs a month and a day, or a column "day of year"')
    elif len(columns) == 3:
        days = _filled("-", *([c.removesuffix(".0") for c in table.text(j)] for j in columns))
    elif all(cell.strip().isdecimal() for cell in cells):
        if digits.are_short_dates(table.numbers(first), bool(order) or _six_digits(table, first)):
            days = _dashed(table.numbers(first))
        elif all(len(cell) < 6 for cell in cells):
            days = _filled(" ", days, ["days"] * len(days))
    written = [row for row, day in enumerate(days) if day.strip()]
    repeated = any(b == a + 1 and days[a] == days[b] for a, b in pairwise(written))
    if written[:1] == [0] and 2 * len(written) <= len(days) and not repeated:
        notes.append("each date stands only in its first row, and holds until the next")
        days = carried_on(days)
    return [days]


def _ordinal_days(years: Floats, days: Floats) -> list[str]:
    known = np.isfinite(years + days)
    if (wrong := known & ((years % 1 > 0) | (years < 1000) | (years > 9999))).any():
        raise CellError(int(wrong.argmax()), "has no year of four digits")
    if (wrong := known & ((days % 1 > 0) | (days < 0) | (days > 366))).any():
        raise CellError(int(wrong.argmax()), "has no whole day from 1 to 366")
    starts = (np.where(known, years, 1970) - 1970).astype(int).astype("M8[Y]").astype("M8[D]")
    dates = starts + np.where(known, days - 1, 0).astype(int)
    return list(np.where(known, np.datetime_as_string(dates), ""))


def _filled(between: str, *columns: list[str]) -> list[str]:
    return [
        "" if any(map(is_missing, row)) else between.join(map(str.strip, row))
        for row in zip(*columns, strict=True)
    ]
