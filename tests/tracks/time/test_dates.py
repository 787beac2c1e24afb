from datetime import datetime, timedelta

import pytest

from evofor import InputError

MOMENTS = [datetime(2020, 12, 31, 22, 30) + timedelta(hours=h) for h in (0, 1, 2, 14, 15)]


def timed(cells):
    return {"time": cells, "x": range(len(cells)), "y": 0}


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%Y:%m:%d %H:%M:%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%H:%M:%S",
        "%I:%M %p",
    ],
)
def test_common_spellings_give_the_same_clock(one, spelling):
    track = one(timed([moment.strftime(spelling) for moment in MOMENTS]))
    assert (track.frames.tolist(), track.dt, track.time_unit) == ([0, 1, 2, 14, 15], 3600, "s")


@pytest.mark.parametrize(
    "fields",
    [
        {"Date": "%d/%m/%Y", "Time": "%H:%M:%S"},
        {"year": "%Y", "month": "%m", "day": "%d", "time": "%H:%M"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H"},
    ],
)
def test_a_date_may_span_columns(one, fields):
    columns = {name: [m.strftime(code) for m in MOMENTS] for name, code in fields.items()}
    assert one(columns | {"x": range(5), "y": 0}).frames.tolist() == [0, 1, 2, 14, 15]


@pytest.mark.parametrize(
    ("cells", "dt"),
    [
        (["2021-03-28T00:30+01:00", "2021-03-28T01:30+01:00", "2021-03-28T03:30+02:00"], 3600),
        (["28.3.2021 0:30 +01", "28.3.2021 1:30 +01", "28.3.2021 3:30 +02"], 3600),
        (["20210227", "20210228", "20210301"], 86400),
        (["59:59.5", "00:00.0", "00:00.5"], 0.5),
        (["0 days 23:59:59", "1 days 00:00:00", "1 days 00:00:01"], 1),
    ],
)
def test_a_step_is_even_across_summer_time_months_and_hours(one, cells, dt):
    track = one(timed(cells))
    assert (track.frames.tolist(), track.dt) == ([0, 1, 2], dt)


def test_times_of_day_are_not_read_without_days_that_stand_beside_them(one):
    columns = timed(["10:00", "11:00", "12:00"]) | {"Day": [1, 1, 2]}
    with pytest.raises(InputError, match=r'--time "Day\+time"'):
        one(columns)
    assert one(columns, time="Day+time").frames.tolist() == [0, 1, 26]


def test_day_and_month_are_never_guessed(one):
    columns = timed(["01/02/2021", "02/02/2021", "03/02/2021"])
    with pytest.raises(InputError, match=r'line 3.*"02/02/2021".*--date-order dmy or mdy'):
        one(columns)
    assert one(columns, date_order="dmy").dt == 86400
    assert one(columns, date_order="mdy").dt > 28 * 86400
    assert one(timed(["01/02/2021 10:00", "01/02/2021 10:05"])).dt == 300


@pytest.mark.parametrize(
    "last", ["2021-02-30 12:00", "2021-03-01 12:61", "2021-03-01 12:00+02:00", "12:00", "soon"]
)
def test_a_bad_date_is_refused_with_its_line(one, last):
    with pytest.raises(InputError, match='line 4, "time"'):
        one(timed(["2021-03-01 10:00", "2021-03-01 11:00", last]))


def test_a_clock_without_colons_is_not_taken_for_a_count(one):
    cells = [(MOMENTS[1] + timedelta(seconds=10 * i)).strftime("%H%M%S") for i in range(300)]
    track = one(timed(cells))
    assert (track.frames.tolist(), track.dt) == (list(range(300)), 10)
    assert one(timed(range(100_000, 105_000, 50))).dt == 50


def test_dotted_dates_start_with_the_month_if_only_that_fits(sample, m2):
    (track,) = sample("dotted_us_date.csv").tracks
    assert track.dt == 3600 and m2(track) == (59, pytest.approx(10_003, abs=1))


def test_dotted_dates_that_fit_both_ways_start_with_the_day_and_say_so(read):
    columns = timed(["05.01.2023", "05.02.2023", "05.03.2023"])
    assert "--date-order mdy" in read(columns).warnings[0]
    settled = read(columns, date_order="mdy")
    assert (settled.tracks[0].dt, settled.warnings) == (86400, [])
