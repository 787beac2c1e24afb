import numpy as np
import pandas as pd
import pytest

from evofor import InputError


def test_a_dividing_cell_is_named_and_each_branch_can_be_a_track(sample, m2):
    with pytest.raises(InputError, match=r"division; give --duplicates branches") as error:
        sample("trackmate_split.csv")
    assert "first" not in str(error.value)
    tracks = sample("trackmate_split.csv", duplicates="branches").tracks
    assert [track.name for track in tracks] == ["0", "0/1", "0/2"]
    assert [m2(track) for track in tracks] == [(29, pytest.approx(1))] * 3
    assert "may hop" in sample("trackmate_split.csv", duplicates="first").warnings[0]


def test_branches_divide_again_survive_a_gap_and_end(read):
    lanes = {0: range(5), 3: range(5, 10), -3: [5, 6, 8, 9, 10, 11], 4: range(10, 20)}
    lanes[2] = range(10, 20)
    rows = [(t, t, y) for y, times in lanes.items() for t in times]
    tracks = read(
        dict(zip(("frame", "x", "y"), zip(*rows, strict=True), strict=True)), duplicates="branches"
    ).tracks
    found = {track.name: (set(track.xy[:, 1]), len(track.xy)) for track in tracks}
    assert found == {
        "": ({0}, 5),
        "1": ({3}, 5),
        "2": ({-3}, 6),
        "1.1": ({4}, 10),
        "1.2": ({2}, 10),
    }


@pytest.mark.parametrize(
    ("x", "advice"),
    [
        ([0, 0, 1, 1, 2, 2], "the same too, so give --duplicates first"),
        ([0, 1, 2, 3, 4, 5], "--duplicates first to keep one row for each time"),
        ([0, 50, 1, 51, 2, 52], "from its start; name their column with --track"),
    ],
)
def test_the_advice_on_repeated_times_follows_their_positions(read, x, advice):
    with pytest.raises(InputError, match=advice):
        read({"t": [0, 0, 1, 1, 2, 2], "x": x, "y": 0})


@pytest.mark.parametrize("options", [{}, {"duplicates": "first"}, {"dt": 1}])
def test_stamps_that_lost_their_hours_are_never_sorted(sample, m2, options):
    with pytest.raises(InputError, match=r"dates and hours are lost.*--time none"):
        sample("excel_lost_hours.csv", **options)
    track = sample("excel_lost_hours.csv", time="none").tracks[0]
    assert m2(track) == (59, pytest.approx(10_003, abs=1))


def test_times_of_day_are_sorted_only_if_they_are_shuffled_ticks(read):
    rng = np.random.default_rng(0)
    seconds = rng.permutation(50) * 10

    def columns(seconds):
        return {
            "time": pd.to_datetime(seconds, unit="s").strftime("%H:%M:%S"),
            "x": seconds,
            "y": 0,
        }

    assert read(columns(seconds)).tracks[0].xy[:, 0].tolist() == sorted(seconds)
    with pytest.raises(InputError, match="its dates are lost"):
        read(columns(86_400 * np.arange(50) + 43_200 + rng.integers(0, 900, 50)))
