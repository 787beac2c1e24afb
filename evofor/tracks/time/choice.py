"""Choosing the columns of times."""

import dataclasses
import re
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from evofor.cells import is_missing, is_moment, is_number
from evofor.errors import InputError
from evofor.headings import NAMING_ROLES, plain, read_heading
from evofor.tracks.notes import Notes, counted
from evofor.tracks.options import BLOCKS, NO_COLUMN, TrackOptions
from evofor.tracks.points import ROW_ORDER, Times
from evofor.tracks.table import BLANK_LINES, INTERRUPTIONS, Table
from evofor.tracks.time.stamps import (
    CLOCK_FIELDS,
    DAY_OF_YEAR,
    UNKNOWN_UNIT,
    clock_field,
    holds_clock,
    holds_halves,
    read_moments,
)

_MAX_FIRST_FRAME = 1e6  # a count that starts later is a clock, such as Unix time
_TIME_OF_DAY = re.compile(r"\s*\d+:\d\d(?![:\d]* \d)")
_TWELVE_HOURS = re.compile(r"\s*(0?\d|1[012])(:[\d:.,]+)?\s*")
_HALF_KEY = re.compile("|.*ampm.*|am|pm|half.*|meridi.*|period")  # an observer may be AM too
_DATE = re.compile(r"\s*\d+[-/. ]\w+[-/. ]\d+")
_CALENDAR = ("year", "month", "day")
_INDEX_KEYS = ("", "unnamed0", "index")


def read_times(
    table: Table, options: TrackOptions, track: NDArray[np.int64], used: list[int], notes: Notes
) -> Times:
    """The time of each row. `used` are the columns that are taken already."""
    if options.time and plain(options.time) == NO_COLUMN:
        return _row_order(table, track, options, notes)
    if options.time:
        columns = table.find(options.time, "--time", joined=True)
        if columns[0] in used:
            raise InputError(f"--time: {table.label(columns[0])} is x, y or the track's name")
        return _read(table, columns, options, track, notes)
    frames, times, dates = (
        table.distinct([j for j in table.having(role) if j not in used and table.first_cells(j)])
        for role in ("frame", "time", "date")
    )
    days = dates[:1] or _calendar(table)
    fields = _clock_fields(table, days)
    # "sec" alone would pass for the time. But "minutes" beside "hour" may well be a duration.
    if len(fields) > 1 and set(times) <= set(fields) and times != [fields[1]]:
        times = []
    fields += _halves_after(table, fields)
    for rivals in (frames, times, dates):
        if len(rivals) > 1:
            raise _ambiguous(table, frames + dates + times)
    if times:
        cells = table.first_cells(times[0])
        if all(_TIME_OF_DAY.match(cell) for cell in cells):
            times += _halves_after(table, times)
            times = (days or _no_other_date(table, times, track)) + times
        elif dates and not any(map(is_moment, cells)) and _changes(table, dates[0], track):
            if not holds_clock(table, times[0], options):
                raise _ambiguous(table, dates + times)
            times = dates + times
    days = [] if frames and len(days) < len(_CALENDAR) else days
    if not (times or days) and len(fields) > 1 and not frames:
        times = _no_other_date(table, fields, track) + fields
    clock = times or (days and days + fields)
    if frames:
        counting = dataclasses.replace(options, time_format=None) if clock else options
        counts = read_moments(table, frames, counting, Notes() if clock else notes)
        counts.beside = read_moments(table, clock, options, notes) if clock else None
        return counts
    if clock:
        return _read(table, clock, options, track, notes)
    _check_row_order(table, track, used)
    return _row_order(table, track, options, notes)


def read_own_times(
    table: Table, columns: list[int], options: TrackOptions, track: NDArray[np.int64], notes: Notes
) -> list[Times]:
    """The times of each animal of a wide file, from a column for each."""
    for j in columns:  # pandas puts its ".1" behind the unit
        if not table.headings[j].unit:
            table.headings[j] = read_heading(re.sub(r"\.+\d+$", "", table.names[j]))
    each = [_read(table, [j], options, track, notes) for j in columns]
    if each[0].cycle:
        _no_other_date(table, columns[:1], track, "read one animal at a time, and ")
    if len({(times.unit, times.counts_frames, times.cycle) for times in each}) > 1:
        raise InputError(
            f"the times in {table.listing(columns)} are of different kinds or units; "
            "read one animal at a time, with --time, --x and --y"
        )
    return each


def _ambiguous(table: Table, columns: list[int]) -> InputError:
    return InputError(f"time could be {table.listing(columns)}; choose with --time")


def _changes(table: Table, column: int, track: NDArray[np.int64]) -> bool:
    codes, words = table.codes(column)
    return len(np.unique(track * len(words) + codes)) > len(np.unique(track))


def _no_other_date(
    table: Table, times: list[int], track: NDArray[np.int64], first: str = ""
) -> list[int]:
    """Refuse to read times of day alone if some column may tell their days apart."""
    for j in table.having(None, "date")[:30]:
        dated = any(_DATE.match(cell) for cell in table.first_cells(j))
        if (dated or "day" in table.headings[j].key) and _changes(table, j, track):
            alone = "+".join(table.names[k] for k in times)
            raise InputError(
                f"{table.label(times[0])} has no dates, but {table.label(j)} may; "
                f'{first}give --time "{table.names[j]}+{alone}", or --time "{alone}"'
            )
    return []


def _calendar(table: Table) -> list[int]:
    keys = [heading.key for heading in table.headings]
    forms = [_CALENDAR, *(("year", day) for day in DAY_OF_YEAR)]
    return next((list(map(keys.index, form)) for form in forms if set(form) <= set(keys)), [])


def _clock_fields(table: Table, days: list[int]) -> list[int]:
    """The columns of hour, minute and second, unless the days have their time of day."""
    if days and any(re.search(r":|\d{9}|\dT\d", cell) for cell in table.first_cells(days[0])):
        return []
    fields = {clock_field(table, j): j for j in reversed(range(len(table.names)))}
    columns = [fields[unit] for unit in takewhile(fields.__contains__, CLOCK_FIELDS)]
    if not columns or (plain(table.names[columns[0]]) == "h" and not (days and columns[1:])):
        return []  # it is as likely a height
    try:
        hours, *others = map(table.numbers, columns)
    except InputError:
        return columns if days else []  # with a date, reading them names the cell
    # Or else the others give the same time in other units, or are no times at all.
    parts = not (hours % 1 > 0).any() and not any(((v < 0) | (v > 60)).any() for v in others)
    return columns if parts and (days or (np.diff(hours) == 0).any()) else columns[:1]


def _halves_after(table: Table, clock: list[int]) -> list[int]:
    """The column that has an AM or PM for each reading of a clock of twelve hours."""
    named = (j for j, heading in enumerate(table.headings) if _HALF_KEY.fullmatch(heading.key))
    if not clock or (j := next((j for j in named if holds_halves(table, j)), None)) is None:
        return []
    readings = zip(table.text(clock[0]), table.text(j), strict=True)
    return [j] * all(is_missing(t) or (_TWELVE_HOURS.fullmatch(t) and h) for t, h in readings)


def _read(
    table: Table,
    columns: list[int],
    options: TrackOptions,
    track: NDArray[np.int64],
    notes: Notes,
) -> Times:
    """With --dt, a column without a unit that counts 1, 2, 3, … counts frames."""
    times = read_moments(table, columns, options, notes)
    if not options.dt or options.time_format or times.unit != UNKNOWN_UNIT:
        return times
    known = np.isfinite(times.values)
    values, track = times.values[known], track[known]
    order = np.lexsort((values, track))
    steps = np.diff(values[order])[np.diff(track[order]) == 0]
    if (values % 1).any() or 2 * np.sum(steps == 1) < max(1, np.count_nonzero(steps)):
        return times
    if values.min() < _MAX_FIRST_FRAME:
        times.unit, times.counts_frames = "frame", True
        notes.append(
            f"{times.label} counts in ones and has no unit, so --dt is the duration of one frame; "
            "to thin it instead, give --time-format number"
        )
    return times


def _row_order(
    table: Table, track: NDArray[np.int64], options: TrackOptions, notes: Notes
) -> Times:
    order = np.argsort(track, kind="stable")
    values = np.empty(len(track))
    values[order] = np.arange(len(track))
    if blanks := table.remarks.get(BLANK_LINES):
        notes.acted.add("blank_rows")
        before = np.searchsorted(blanks, table.lines)
        between = np.diff(before[order])[np.diff(track[order]) == 0]
        if options.blank_rows == "gaps":
            values += before
            table.remarks["blank lines read as lost frames"] = table.remarks.pop(BLANK_LINES)
        elif not options.blank_rows and len(between) and np.ptp(between):  # not just double-spaced
            notes.warn(
                f"closed up {counted(between.sum(), 'blank line')}; give --blank-rows gaps "
                "if each is a lost frame, or else --blank-rows skip"
            )
    return Times(values, "frame", ROW_ORDER, counts_frames=True)


def _check_row_order(table: Table, track: NDArray[np.int64], used: list[int]) -> None:
    """Refuse to count rows if the file seems to say more about time or tracks than was found."""
    if not track.any() and (lines := table.remarks.get(INTERRUPTIONS)):
        raise InputError(
            f"line {lines[0]} seems to start another track; give --track {BLOCKS}, "
            "or --time none to read on"
        )
    others = [j for j in table.having(None, "frame", "date", *NAMING_ROLES) if j not in used][:30]
    table.load(others)
    order = np.argsort(track, kind="stable")
    within = np.diff(track[order]) == 0
    if suspects := [j for j in others if _orders_rows(table, j, order, within)]:
        raise InputError(
            f"no column has a usual name for time, but {table.listing(suspects)} may hold times "
            "or track names; give --time or --track, or --time none if each row is one frame"
        )


def _orders_rows(
    table: Table, column: int, order: NDArray[np.int64], within: NDArray[np.bool_]
) -> bool:
    """Whether a column rises like a clock, numbers the rows, or changes in blocks like names."""
    if any(is_moment(cell) and not is_number(cell) for cell in table.first_cells(column)):
        return len(table.some_distinct(column)) > 1
    try:
        values = table.numbers(column)[order]
    except InputError:
        values = np.unique(table.text(column), return_inverse=True)[1][order].astype(np.float64)
    else:
        steps = np.diff(values)[within]
        steps = steps[np.isfinite(steps)]
        if np.all(steps == 0) or np.all(steps == 1):  # a constant, or the rows' own numbers
            return False
        if np.mean(steps > 0) > 0.8 or _uneven_intervals(table.names[column], values):
            return True
        if table.headings[column].key in _INDEX_KEYS and len(np.unique(values)) == len(values):
            return not (values % 1).any()  # the rows' numbers, from before they were shuffled
    changes = np.count_nonzero(np.diff(values)[within])
    return 0 < int(changes) < len(np.unique(values)) <= len(values) / 2


def _uneven_intervals(name: str, values: NDArray[np.float64]) -> bool:
    intervals = values[values > 0]
    if read_heading(name).key not in ("dt", "deltat", "δt", "interval", "timelag"):
        return False
    return len(intervals) > 0 and intervals.max() > 1.5 * intervals.min()
