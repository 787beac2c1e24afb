import re

import numpy as np
import pytest


def steady(times, **more):
    """At a speed of 1, so x tells the time."""
    return {"t (s)": times, "x": times, "y": 0} | more


def test_a_collar_is_thinned_to_the_fixes_near_the_ticks(sample, m2):
    file = sample("thin_irregular.csv", dt=600)
    (track,) = file.tracks
    assert len(track.xy) == pytest.approx(179, abs=10)
    assert m2(track)[1] == pytest.approx(278, rel=0.02)
    assert any(f"kept {len(track.xy)} of 400 fixes" in note for note in file.notes)


@pytest.mark.parametrize("dt", [130, 240, 333, 480, 599, 601, 900, 3600])
def test_any_step_keeps_fixes_that_are_near_its_ticks(one, dt):
    times = np.random.default_rng(0).uniform(120, 600, 400).cumsum()
    track = one(steady(times), dt=dt)
    assert track.problem is None and len(track.xy) > 30
    assert np.ptp(track.xy[:, 0] / dt - track.frames) < 0.5001


def test_the_suggested_step_keeps_more_pairs_than_its_neighbours(sample, m2):
    problem = sample("thin_irregular.csv").tracks[0].problem
    step = float(re.search(r"--dt (\d+) keeps the most pairs", problem)[1])
    pairs = [m2(sample("thin_irregular.csv", dt=step * k).tracks[0])[0] for k in (1, 0.5, 2)]
    assert pairs[0] > max(pairs[1:])


def test_ticks_follow_the_schedule_and_not_a_stray_first_fix(one):
    hours = 3600 * np.arange(1, 40)
    times = np.sort([1800, *hours, *(hours + 20), *(hours + 900_000 + 1234)])
    track = one(steady(times), dt=3600)
    assert np.count_nonzero(np.diff(track.frames) == 1) == 2 * 38


def test_a_step_that_misstates_the_intervals_is_pointed_out(read):
    assert "are 5 apart on average" in read(steady(np.arange(0, 500, 5)), dt=6).warnings[0]


def test_the_advice_for_irregular_frames_thins_them(one):
    frames = np.random.default_rng(0).integers(20, 100, 300).cumsum()
    columns = {"frame": frames, "x": frames, "y": 0}
    advice = re.search(r'--time "frame" --time-format number --dt (\d+)', one(columns).problem)
    track = one(columns, time="frame", time_format="number", dt=advice[1])
    assert track.problem is None and np.ptp(track.xy[:, 0] / track.dt - track.frames) < 0.5001
