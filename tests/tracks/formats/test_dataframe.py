import io

import numpy as np
import pandas as pd
import pytest

from evofor import InputError, read_tracks

SECONDS = np.array([0, 3600, 7200, 14400])
WALK = pd.DataFrame({"x": [1, 2, 3, 4], "y": 0.5})


@pytest.mark.parametrize(
    "index",
    [
        pd.to_datetime(SECONDS, unit="s"),
        (pd.Timestamp("2021-03-28", tz="Europe/Oslo") + pd.to_timedelta(SECONDS, unit="s")),
        pd.to_timedelta(SECONDS, unit="s"),
        pd.Index(SECONDS, name="time (s)"),
    ],
)
def test_times_may_stand_in_the_index(index):
    (track,) = read_tracks(WALK.set_index(index)).tracks
    assert (track.frames.tolist(), track.dt, track.time_unit) == ([0, 1, 2, 4], 3600, "s")


def test_nullable_and_categorical_columns_are_read_and_left_unchanged():
    frame = pd.DataFrame({"x": [1, None, 3, np.inf], "y": [0, 1, 2, 3]}, dtype="Float64")
    frame["id"], frame["frame"] = pd.Categorical(["007"] * 4), pd.array(range(4), "Int64")
    before = frame.copy()
    (track,) = read_tracks(frame).tracks
    assert (track.name, track.xy.tolist()) == ("007", [[1, 0], [3, 2]]) and frame.equals(before)


def test_rows_that_were_filtered_out_are_not_closed_up_unasked():
    filtered = WALK.drop(index=2)
    with pytest.raises(InputError, match=r"the DataFrame: .*column 3 may hold times"):
        read_tracks(filtered)
    assert read_tracks(filtered, time=3).tracks[0].frames.tolist() == [0, 1, 3]


@pytest.mark.parametrize(("source", "message"), [(WALK[:0], "is empty"), ([1], "not list")])
def test_what_is_no_table_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_tracks(source)


def test_the_index_counts_beside_columns_without_names():
    bare = pd.DataFrame(WALK.to_numpy())
    (track,) = read_tracks(bare.set_index(pd.to_datetime(SECONDS, unit="s"))).tracks
    assert (track.frames.tolist(), track.dt) == ([0, 1, 2, 4], 3600)
    with pytest.raises(InputError, match="column 3 may hold times"):
        read_tracks(bare.drop(index=2))


def test_shuffled_rows_are_not_read_in_their_order_unasked():
    shuffled = WALK.iloc[[2, 0, 3, 1]]
    with pytest.raises(InputError, match="column 3 may hold times"):
        read_tracks(shuffled)
    assert read_tracks(shuffled, time=3).tracks[0].xy[:, 0].tolist() == [1, 2, 3, 4]


def test_durations_are_seconds_whatever_their_heading():
    frame = WALK.assign(**{"time (ms)": pd.to_timedelta([0, 40, 80, 120], unit="ms")})
    (track,) = read_tracks(frame).tracks
    assert (track.dt, track.time_unit) == (pytest.approx(0.04), "s")


def test_rows_of_units_that_pandas_took_for_data_are_headings():
    text = "POSITION_X,POSITION_Y,POSITION_T\nX,Y,T\n(micron),(micron),(min)\n1,2,0\n2,2,2.5\n"
    (track,) = read_tracks(pd.read_csv(io.StringIO(text))).tracks
    assert (track.xy.tolist(), track.dt, track.time_unit) == ([[1, 2], [2, 2]], 2.5, "min")
