"""Choosing and reading the column of times."""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks.dates import DAY, are_compact_dates, parse_dates, undo_hhmmss
from evofor.tracks.delimited import INTERRUPTIONS
from evofor.tracks.headings import NAMING_ROLES, TIME_UNITS, plain, read_heading
from evofor.tracks.numbers import is_missing, is_moment, is_number
from evofor.tracks.options import NO_COLUMN, TrackOptions
from evofor.tracks.points import Times
from evofor.tracks.table import Table

UNKNOWN_UNIT = "time unit"
_TIME_OF_DAY = re.compile(r"\s*\d+:\d\d(?![:\d]* \d)")
_DATE = re.compile(r"\s*\d+[-/. ]\w+[-/. ]\d+")
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")


def read_times(
    table: Table, options: TrackOptions, track: NDArray[np.int64], used: list[int], notes: list[str]
) -> Times:
    """The time of each row. `used` are the columns that are taken already."""
    if options.time and plain(options.time) == NO_COLUMN:
        return _row_order(track)
    if options.time:
        columns = table.find(options.time, "--time", joined=True)
        if columns[0] in used:
            raise InputError(f"--time: {table.label(columns[0])} is x, y or the track's name")
        return _read(table, columns, options, notes)
    frames, times, dates = (
        table.distinct([j for j in table.having(role) if j not in used and _first_cells(table, j)])
        for role in ("frame", "time", "date")
    )
    for rivals in (frames, times, dates):
        if len(rivals) > 1:
            raise _ambiguous(table, frames + dates + times)
    if times:
        cells = _first_cells(table, times[0])
        if all(_TIME_OF_DAY.match(cell) for cell in cells):
            times = (dates or _calendar(table)[:3] or _no_other_date(table, times, track)) + times
        elif dates and not any(map(is_moment, cells)) and _changes(table.text(dates[0]), track):
            raise _ambiguous(table, dates + times)
    clock = times or (dates if not frames else []) or _calendar(table)
    if frames and not (clock and options.dt):
        counts = _read(table, frames, options, notes)
        counts.beside = _read(table, clock, options, notes) if clock else None
        return counts
    if clock:
        return _read(table, clock, options, notes)
    _check_row_order(table, track, used)
    return _row_order(track)


def _ambiguous(table: Table, columns: list[int]) -> InputError:
    return InputError(f"time could be {table.listing(columns)}; choose with --time")


def _first_cells(table: Table, column: int) -> list[str]:
    if not table.is_text(column):
        return ["0"] if np.isfinite(table.numbers(column)).any() else []
    return list(islice((cell for cell in table.text(column) if not is_missing(cell)), 20))


def _changes(cells: list[str], track: NDArray[np.int64]) -> bool:
    return len(set(zip(cells, track.tolist(), strict=True))) > len(np.unique(track))


def _no_other_date(table: Table, times: list[int], track: NDArray[np.int64]) -> list[int]:
    """Refuse to read times of day alone if some column may tell their days apart."""
    table.load(others := table.having(None)[:30])
    for j in others:
        dated = any(_DATE.match(cell) for cell in _first_cells(table, j))
        if (dated or "day" in read_heading(table.names[j]).key) and _changes(table.text(j), track):
            alone = table.names[times[0]]
            raise InputError(
                f"{table.label(times[0])} has no dates, but {table.label(j)} may; "
                f'give --time "{table.names[j]}+{alone}", or --time "{alone}"'
            )
    return []


def _calendar(table: Table) -> list[int]:
    keys = [read_heading(name).key for name in table.names]
    count = next((i for i, field in enumerate(_CALENDAR) if field not in keys), len(_CALENDAR))
    return [keys.index(field) for field in _CALENDAR[:count]] if count >= 3 else []


def _read(table: Table, columns: list[int], options: TrackOptions, notes: list[str]) -> Times:
    table.load(columns)
    label, first = " + ".join(map(table.label, columns)), columns[0]
    heading, cells = read_heading(table.names[first]), _first_cells(table, first)
    if not cells:
        raise InputError(f"{label} holds no times; check --time")
    spelled = 2 * sum(is_moment(cell) and not is_number(cell) for cell in cells) > len(cells)
    if (
        len(columns) > 1
        or spelled
        or (are_compact_dates(cells) and are_compact_dates(table.text(first)))
    ):
        with table.blaming(*columns):
            seconds, cycle = parse_dates(_joined(table, columns), options.date_order, notes)
        return Times(seconds, "s", label, cycle=cycle)
    values = table.numbers(first)
    if heading.role == "frame" and not np.any(values % 1 > 0):
        return Times(values, "frame", label, counts_frames=True)
    if heading.role != "frame" and (clock := undo_hhmmss(values)) is not None:
        notes.append(f"{label} read as hhmmss, since it always skips from 59 to 00")
        return Times(clock, "s", label, cycle=DAY)
    under = [plain(row[first]).strip("()[] ") for row in table.below if first < len(row)]
    units = [TIME_UNITS[word] for word in (heading.unit, *under[-1:]) if word in TIME_UNITS]
    return Times(values, units[0] if units else UNKNOWN_UNIT, label)


def _joined(table: Table, columns: list[int]) -> list[str]:
    if len(columns) == 1:
        return table.text(columns[0])
    pattern = "{}-{}-{} {}:{}:{}"
    if len(columns) == 2:
        counts_days = all(
            cell.strip().isdecimal() and len(cell) < 6 for cell in _first_cells(table, columns[0])
        )
        pattern = "{} days {}" if counts_days else "{} {}"
    elif any(":" in cell for cell in _first_cells(table, columns[-1])):
        pattern = "{}-{}-{} {}"
    rows = zip(*map(table.text, columns), strict=True)
    return [
        "" if any(map(is_missing, row)) else pattern.format(*map(str.strip, row), "0", "0", "0")
        for row in rows
    ]


def _row_order(track: NDArray[np.int64]) -> Times:
    order = np.argsort(track, kind="stable")
    values = np.empty(len(track))
    values[order] = np.arange(len(track))
    return Times(values, "frame", "the order of the rows", counts_frames=True)


def _check_row_order(table: Table, track: NDArray[np.int64], used: list[int]) -> None:
    """Refuse to count rows if the file seems to say more about time or tracks than was found."""
    if not track.any() and (lines := table.remarks.get(INTERRUPTIONS)):
        raise InputError(
            f"line {lines[0]} seems to start another track; add a column of track names, "
            "or give --time none to read on"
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
    """Whether a column rises like a clock, or changes in blocks like track names."""
    if any(is_moment(cell) and not is_number(cell) for cell in _first_cells(table, column)):
        return len(set(table.text(column))) > 1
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
    changes = np.count_nonzero(np.diff(values)[within])
    return 0 < int(changes) < len(np.unique(values)) <= len(values) / 2


def _uneven_intervals(name: str, values: NDArray[np.float64]) -> bool:
    intervals = values[values > 0]
    if read_heading(name).key not in ("dt", "deltat", "δt", "interval", "timelag"):
        return False
    return len(intervals) > 0 and intervals.max() > 1.5 * intervals.min()
