"""Reading the chosen columns of times: counts, numbers, clock readings or dates."""

import re
from itertools import islice

import numpy as np

from evofor.errors import InputError
from evofor.tracks.headings import TIME_UNITS, plain, read_heading
from evofor.tracks.numbers import CellError, is_missing, is_moment, is_number
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Times
from evofor.tracks.table import Table
from evofor.tracks.time import digits
from evofor.tracks.time.dates import DAY, are_compact_dates, parse_dates
from evofor.tracks.time.ticks import Floats

UNKNOWN_UNIT = "time unit"
CLOCK_FIELDS = {"h": 3600, "min": 60, "s": 1}
_TWO_FIELDS = re.compile(r"\s*\d+:\d\d?\s*")
_WALL_CLOCK = re.compile("ofday|utc|gmt|gps|local|fix|hour")


def first_cells(table: Table, column: int) -> list[str]:
    if not table.is_text(column):
        return ["0"] if np.isfinite(table.numbers(column)).any() else []
    return list(islice((cell for cell in table.text(column) if not is_missing(cell)), 20))


def clock_field(table: Table, column: int) -> str | None:
    """The unit of a column with a name like "hour", "min" or "seconds"."""
    unit = TIME_UNITS.get(read_heading(table.names[column]).key)
    return unit if unit in CLOCK_FIELDS else None


def holds_clock(table: Table, column: int, options: TrackOptions) -> bool:
    """Whether a column of numbers is a time of day without its colons."""
    if form := _given_format(table, column, options):
        return form in digits.CLOCKS
    return bool(digits.likely_clocks(table.numbers(column)))


def read_moments(
    table: Table, columns: list[int], options: TrackOptions, notes: list[str]
) -> Times:
    table.load(columns)
    label, first = " + ".join(map(table.label, columns)), columns[0]
    if not (cells := first_cells(table, first)):
        raise InputError(f"{label} holds no times; check --time")
    form = _given_format(table, first, options)
    order = options.date_order or digits.stated_date_order(_heading(table, first))
    with table.blaming(*columns):
        if len(columns) > 1:
            return Times(_joined(table, columns, options, order, notes), "s", label)
        if _spelled(cells) or (
            form is None and are_compact_dates(cells) and are_compact_dates(table.text(first))
        ):
            if form not in ("hh:mm", "mm:ss") and all(map(_TWO_FIELDS.fullmatch, cells)):
                form = _colon_format(table, first)
            seconds, cycle = parse_dates(table.text(first), order, notes, form == "mm:ss")
            return Times(seconds, "s", label, cycle=cycle)
        values, heading = table.numbers(first), read_heading(table.names[first])
        stated = (heading.unit, table.unit_under(first))
        unit = next((TIME_UNITS[word] for word in stated if word in TIME_UNITS), UNKNOWN_UNIT)
        if form == "frames" or (form is None and "frame" in (heading.role, unit)):
            whole = not np.any(values % 1 > 0)
            return Times(values, "frame" if whole else unit, label, counts_frames=whole)
        expected = bool(order) or (heading.role == "date" and _six_digits(table, first))
        if form is None and digits.are_short_dates(values, expected):
            return Times(parse_dates(_dashed(values), order, notes)[0], "s", label)
        if form := form or _digit_format(table, first, False, notes):
            if form in ("hh:mm", "mm:ss"):
                raise InputError(f"{label} holds numbers, not {form}; check --time-format")
            if form != "number":
                seconds, cycle = digits.clock_seconds(values, form)
                return Times(seconds, "s", label, cycle=cycle)
    return Times(values, unit, label)


def _spelled(cells: list[str]) -> bool:
    return 2 * sum(is_moment(cell) and not is_number(cell) for cell in cells) > len(cells)


def _six_digits(table: Table, column: int) -> bool:
    """Five digits may be a date that lost its 0, but also a spreadsheet's count of days."""
    return any(len(cell.strip()) == 6 for cell in table.text(column))


def _heading(table: Table, column: int) -> str:
    return f"{plain(table.names[column][:200])} {table.unit_under(column)}"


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
    cells = list(filter(_TWO_FIELDS.fullmatch, table.text(column)))
    leading = np.array([cell.partition(":")[0] for cell in cells], dtype=np.float64)
    if _is_wall_clock(table, column, leading):
        return "hh:mm"
    if leading.max() == 59 and (np.diff(leading) == -59).any():
        return "mm:ss"
    why = f"has times like {cells[-1].strip():.20}, which could start with hours or minutes"
    raise _undecided(table, column, why, ["hh:mm", "mm:ss"])


def _digit_format(table: Table, column: int, dated: bool, notes: list[str]) -> str | None:
    values = table.numbers(column)
    if not (forms := digits.likely_clocks(values)):
        return None
    leading = values[np.isfinite(values)] * digits.CLOCKS[forms[0]][0] // 100
    if len(forms) > 1 and not (
        leading.max() <= 24 and (dated or _is_wall_clock(table, column, leading))
    ):
        raise _undecided(table, column, "always skips from 59 to 00", [*forms, "number"])
    notes.append(
        f"{table.label(column)} read as {forms[0]}, since it always skips from 59 to 00 "
        "(--time-format)"
    )
    return forms[0]


def _dashed(values: Floats) -> list[str]:
    cells = ("" if value != value else f"{value:06.0f}" for value in values.tolist())
    return [cell and f"{cell[:2]}-{cell[2:4]}-{cell[4:]}" for cell in cells]


def _joined(
    table: Table, columns: list[int], options: TrackOptions, order: str | None, notes: list[str]
) -> Floats:
    """Seconds from a day, in one column or in three, and the columns of its time of day."""
    count = 3 if len(columns) > 2 and not clock_field(table, columns[1]) else 1
    day, clock = columns[:count], columns[count:]
    days, cells = table.text(day[0]), first_cells(table, day[0])
    if count == 3:
        days = _filled("{}-{}-{}", *map(table.text, day))
    elif all(cell.strip().isdecimal() for cell in cells):
        if digits.are_short_dates(table.numbers(day[0]), bool(order) or _six_digits(table, day[0])):
            days = _dashed(table.numbers(day[0]))
        elif all(len(cell) < 6 for cell in cells):
            days = _filled("{} days", days)
    if clock and any(":" in cell for cell in first_cells(table, clock[0])):
        minutes_first = _given_format(table, clock[0], options) == "mm:ss"
        joined = _filled("{} {}", days, table.text(clock[0]))
        return parse_dates(joined, order, notes, minutes_first)[0]
    seconds = parse_dates(days, order, notes)[0]
    if len(clock) == 1:
        form = _given_format(table, clock[0], options) or _digit_format(
            table, clock[0], True, notes
        )
        if form in digits.CLOCKS:
            return seconds + digits.clock_seconds(table.numbers(clock[0]), form)[0]
        if count == 1 and not clock_field(table, clock[0]):
            why = "has numbers where a time of day belongs"
            raise _undecided(table, clock[0], why, ["hhmmss", "hhmm", "hh.mm"])
    for column, usual in zip(clock, CLOCK_FIELDS, strict=False):
        part = table.numbers(column) * CLOCK_FIELDS[clock_field(table, column) or usual]
        if (wrong := (part < 0) | (part > DAY)).any():
            raise CellError(int(wrong.argmax()), "is no time of day; check --time-format")
        seconds = seconds + part
    return seconds


def _filled(pattern: str, *columns: list[str]) -> list[str]:
    return [
        "" if any(map(is_missing, row)) else pattern.format(*map(str.strip, row))
        for row in zip(*columns, strict=True)
    ]
