import numpy as np
import pandas as pd
import pytest

from evofor import InputError

ROWS = 100


def clock(step, start="2024-03-01", **spellings):
    moments = pd.date_range(start, periods=ROWS, freq=f"{step}s")
    return {name: moments.strftime(code) for name, code in spellings.items()} | {
        "x": range(ROWS),
        "y": 0,
    }


def step_of(track):
    assert (track.frames.tolist(), track.time_unit) == (list(range(ROWS)), "s")
    return track.dt


@pytest.mark.parametrize(
    ("form", "code", "step"),
    [
        ("mm:ss", "%M:%S", 2),
        ("hh:mm", "%H:%M", 120),
        ("hhmm", "%H%M", 120),
        ("mmss", "%M%S", 2),
        ("hh.mm", "%H.%M", 120),
        ("mm.ss", "%M.%S", 2),
    ],
)
def test_hours_or_minutes_come_from_the_heading_or_the_flag_and_are_not_guessed(
    one, form, code, step
):
    with pytest.raises(InputError, match=f"--time-format .*{form}"):
        one(clock(step, time=code))
    assert step_of(one(clock(step, time=code), time_format=form)) == step
    assert step_of(one(clock(step, **{f"Time ({form.upper()})": code}))) == step


@pytest.mark.parametrize(
    ("step", "spellings"),
    [
        (2, {"t [min:sec]": "%M:%S"}),
        (60, {"time": "%M:%S"}),
        (60, {"time": "%H%M%S"}),
        (120, {"time of day": "%H:%M"}),
        (1800, {"time": "%H:%M"}),
        (1800, {"time": "%H%M"}),
        (1800, {"date": "%Y-%m-%d", "time": "%H%M"}),
        (1800, {"date": "%Y-%m-%d", "time": "%H.%M"}),
        (1800, {"date (ddmmyy)": "%d%m%y", "time": "%H%M%S"}),
        (3600, {"date": "%Y-%m-%d", "hour": "%H"}),
        (1800, {"date": "%d %b %Y", "Hour": "%H", "Min": "%M"}),
        (3600, {"date": "%Y-%m-%d %H:%M", "hour": "%H"}),
        (86400, {"date (yymmdd)": "%y%m%d"}),
    ],
)
def test_a_clock_needs_no_flag_where_the_file_settles_it(one, step, spellings):
    assert step_of(one(clock(step, **spellings))) == step


@pytest.mark.parametrize("name", ["date", "time"])
@pytest.mark.parametrize(("code", "order"), [("%y%m%d", "ymd"), ("%d%m%y", "dmy")])
def test_dates_of_six_digits_are_not_taken_for_numbers(one, name, code, order):
    columns = clock(86400, "2021-03-01", **{name: code})
    with pytest.raises(InputError, match="--date-order dmy or ymd"):
        one(columns)
    assert step_of(one(columns, date_order=order)) == 86400


@pytest.mark.parametrize(
    "times",
    [np.arange(50), np.arange(200) / 50, np.arange(80) * 50, np.arange(45_000, 45_100)],
)
def test_plain_numbers_are_not_taken_for_a_clock(one, times):
    track = one({"time": times, "x": times, "y": 0})
    assert (track.frames.tolist(), track.time_unit) == (list(range(len(times))), "time unit")


def test_the_flag_keeps_real_gaps_and_refuses_what_does_not_fit(one):
    assert one(clock(120, time="%H%M"), time_format="number").frames[30] == 50
    with pytest.raises(InputError, match=r'line 62, "t": "60" is no time like hhmm'):
        one({"t": range(ROWS), "x": 1, "y": 0}, time_format="hhmm")


def test_a_stated_unit_is_never_overruled(sample):
    file = sample("stated_unit.csv")
    (track,) = file.tracks
    assert (track.dt, track.time_unit, (np.diff(track.frames) > 1).sum()) == (100, "ms", 5)
    assert not file.warnings


@pytest.mark.parametrize("heading", ["t_ms", "seconds", "time [min]", "frame"])
@pytest.mark.parametrize("code", ["%H%M%S", "%y%m%d", "%Y%m%d"])
def test_numbers_with_a_unit_are_neither_clock_nor_date(one, heading, code):
    columns = clock(60 if "H" in code else 86400, "2021-03-01 10:00", **{heading: code})
    track, numbers = one(columns), columns[heading].astype(int)
    assert np.array_equal(track.frames * track.dt, numbers - numbers[0])


def test_a_clock_that_only_the_digits_suggest_comes_with_a_warning(read):
    columns = clock(60, time="%H%M%S")
    assert "--time-format hhmmss to confirm" in read(columns).warnings[0]
    assert not read(columns, time_format="hhmmss").warnings


@pytest.mark.parametrize(
    ("step", "spellings"),
    [
        (3600, {"Date": "%m/%d/%Y", "Time": "%I:%M:%S", "AMPM": "%p"}),
        (3600, {"Year": "%Y.0", "Month": "%m.0", "Day": "%d.0", "Hour": "%H.0"}),
        (1800, {"Time": "%I:%M", "half": "%p"}),
        (1800, {"Year": "%Y", "Month": "%m", "Day": "%d", "Hr": "%H", "Min": "%M"}),
        (50, {"Year": "%Y", "Month": "%m", "Day": "%d", "Hr": "%H", "Min": "%M", "Sec": "%S"}),
        (50, {"Date": "%Y-%m-%d", "Hours": "%H", "Minutes": "%M", "Seconds": "%S"}),
        (1800, {"Date": "%F", "Hour": "%I", "Minute": "%M", "half": "%p"}),
        (400_000, {"year": "%Y", "doy": "%j", "time": "%T"}),
        (1250, {"Hour": "%H", "Min": "%M", "Sec": "%S"}),
    ],
)
def test_a_time_in_several_columns_is_read_whole(one, step, spellings):
    columns = clock(step, "2024-03-20", **spellings)
    assert step_of(one(columns)) == step_of(one(columns, time="+".join(spellings))) == step


@pytest.mark.parametrize("spellings", [{"Time": "%H:%M:%S"}, {"Date": "%F", "Time": "%T"}])
def test_a_column_of_milliseconds_adds_to_the_seconds(one, spellings):
    columns = clock(0.1, **spellings) | {"Millisecond": np.arange(ROWS) % 10 * 100}
    time = "+".join([*spellings, "Millisecond"])
    assert step_of(one(columns, time=time)) == pytest.approx(0.1)
    with pytest.raises(InputError, match='"1000" is no part of a second'):
        one(columns | {"Millisecond": 1000}, time=time)


def test_am_and_pm_are_found_in_any_column(one):
    assert step_of(one(clock(3600, AMPM="%p", Time="%I:%M:%S", Date="%F"))) == 3600


def test_a_height_and_a_minimum_are_no_clock(one):
    track = one({"x": range(4), "y": 0, "h": [9, 7, 8, 7], "min": [5, 3, 4, 3]})
    assert (track.frames.tolist(), track.time_unit) == ([0, 1, 2, 3], "frame")


def test_a_date_in_the_first_row_of_its_day_holds_for_the_rest(one):
    columns = pd.DataFrame(clock(3600, Date="%Y-%m-%d", Time="%H:%M"))
    lost = columns.assign(Date=columns["Date"].mask(columns.index == 30))
    assert np.setdiff1d(range(ROWS), one(lost.to_csv(index=False)).frames).tolist() == [30]
    merged = columns.assign(Date=columns["Date"].mask(columns["Date"].duplicated()))
    assert step_of(one(merged.to_csv(index=False))) == 3600


@pytest.mark.parametrize(
    ("columns", "step"),
    [
        ({"hour": np.arange(ROWS), "minutes": 60 * np.arange(ROWS)}, (60, "min")),
        ({"hour": np.arange(ROWS) // 60, "minutes": np.arange(ROWS)}, (1, "min")),
        ({"hours": np.arange(ROWS), "Min": np.arange(ROWS) * 7 % 50}, (1, "h")),
        (clock(600, Time="%T") | {"observer": ["AM"] * 5 + ["PM"] * 95}, (600, "s")),
        (clock(600, Time="%T", half="%p"), (600, "s")),
        (clock(600, "2024-01-30 20:00", Date="%T %d-%b-%Y"), (600, "s")),
    ],
)
def test_columns_that_only_resemble_parts_of_the_time_are_not_added(one, columns, step):
    track = one({name: columns[name] for name in columns if name not in "xy"} | clock(1))
    assert (track.frames.tolist(), (track.dt, track.time_unit)) == (list(range(ROWS)), step)


def test_only_known_parts_are_added_to_seconds(one):
    columns = clock(1) | {"sec": np.arange(ROWS) // 5, "nsec": np.arange(ROWS) % 5 * 2 * 10**8}
    assert step_of(one(columns, time="sec+nsec")) == pytest.approx(0.2)
    with pytest.raises(InputError, match="are no hours, minutes and seconds"):
        one(columns | {"ticks": 1}, time="sec+ticks")
