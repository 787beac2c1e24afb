"""Reading the chosen columns of times: counts, numbers, clock readings or dates."""

import re

import numpy as np

from evofor.cells import is_missing, is_moment, is_number
from evofor.errors import InputError
from evofor.tracks.headings import TIME_UNITS, plain
from evofor.tracks.notes import Notes
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Times
from evofor.tracks.table import CellError, Table
from evofor.tracks.time import digits
from evofor.tracks.time.dates import DAY, are_compact_dates, parse_dates
from evofor.tracks.time.ticks import Floats

UNKNOWN_UNIT = "time unit"
CLOCK_FIELDS = {"h": 3600, "min": 60, "s": 1}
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


def read_moments(table: Table, columns: list[int], options: TrackOptions, notes: Notes) -> Times:
    label, first = " + ".join(map(table.label, columns)), columns[0]
    if not (cells := table.first_cells(first)):
        raise InputError(f"{label} holds no times; check --time")
    form, unit = _given_format(table, first, options), _stated_unit(table, first)
    order = options.date_order or digits.stated_date_order(_heading(table, first))
    unstated = not (form or unit)  # only then does it matter what the numbers resemble
    with table.blaming(*columns):
        if len(columns) > 1:
            return Times(_joined(table, columns, options, order, notes), "s", label, dated=True)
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
) -> Floats:
    """Seconds from a day, in one column or in three, and the columns of its time of day."""
    count = 3 if len(columns) > 2 and not clock_field(table, columns[1]) else 1
    day, clock = columns[:count], columns[count:]
    days, cells = table.text(day[0]), table.first_cells(day[0])
    if count == 3:
        days = _filled("{}-{}-{}", *map(table.text, day))
    elif all(cell.strip().isdecimal() for cell in cells):
        if digits.are_short_dates(table.numbers(day[0]), bool(order) or _six_digits(table, day[0])):
            days = _dashed(table.numbers(day[0]))
        elif all(len(cell) < 6 for cell in cells):
            days = _filled("{} days", days)
    if clock and any(":" in cell for cell in table.first_cells(clock[0])):
        minutes_first = _given_format(table, clock[0], options) == "mm:ss"
        joined = _filled("{} {}", days, table.text(clock[0]))
        return parse_dates(joined, order, notes, minutes_first)[0]
    seconds = parse_dates(days, order, notes)[0]
    fields = [clock_field(table, j) or _stated_unit(table, j) for j in clock]
    if len(clock) == 1:
        form = _given_format(table, clock[0], options)
        if not (form or fields[0]):
            form = _digit_format(table, clock[0], True, notes)
        if form in digits.CLOCKS:
            notes.acted.add("time_format")
            return seconds + digits.clock_seconds(table.numbers(clock[0]), form)[0]
        if count == 1 and fields[0] not in CLOCK_FIELDS:
            why = "has numbers where a time of day belongs"
            raise _undecided(table, clock[0], why, ["hhmmss", "hhmm", "hh.mm"])
    for column, field, usual in zip(clock, fields, CLOCK_FIELDS.values(), strict=False):
        part = table.numbers(column) * CLOCK_FIELDS.get(field or "", usual)
        if (wrong := (part < 0) | (part > DAY)).any():
            raise CellError(int(wrong.argmax()), "is no time of day; check --time-format")
        seconds = seconds + part
    return seconds


def _filled(pattern: str, *columns: list[str]) -> list[str]:
    return [
        "" if any(map(is_missing, row)) else pattern.format(*map(str.strip, row))
        for row in zip(*columns, strict=True)
    ]
