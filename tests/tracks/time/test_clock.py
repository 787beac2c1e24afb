import numpy as np
import pytest

from evofor import InputError


def walk(times, **more):
    """x is each point's row, to tell which were kept."""
    return {"t": times, "x": np.arange(len(times)), "y": 0} | more


@pytest.mark.parametrize("jitter", [0, 0.1])
@pytest.mark.parametrize("present", [1, 0.8, 0.3])
@pytest.mark.parametrize("dt", [1 / 30, 3600])
def test_true_frames_are_recovered_through_jitter_and_gaps(one, dt, present, jitter):
    rng = np.random.default_rng(0)
    frames = np.flatnonzero(rng.random(1000) < present)
    track = one(walk(1.7e9 + dt * (frames + rng.uniform(-jitter, jitter, len(frames)))))
    assert np.array_equal(track.frames, frames - frames[0])
    assert track.dt == pytest.approx(dt, rel=0.01 if jitter else 1e-5)


def test_rounded_times_give_the_true_step(one):
    track = one(walk(np.round(np.arange(900) / 30, 2)))
    assert np.array_equal(track.frames, np.arange(900))
    assert track.dt == pytest.approx(1 / 30, rel=1e-3)


def test_times_rounded_into_false_gaps_are_told_from_real_gaps(one):
    ticks = np.round(np.arange(300) / 60 * 100)
    assert "seem rounded to 0.01" in one(walk(ticks / 100)).problem
    real = one(walk(ticks / 100, x=ticks))
    assert real.problem is None and np.array_equal(real.frames, ticks)


def test_stray_fixes_are_dropped_and_counted(read):
    times = np.sort([-25, *range(0, 3000, 60), 612, 1230])
    result = read(walk(times))
    (track,) = result.tracks
    assert np.array_equal(times[track.xy[:, 0].astype(int)], 60 * track.frames)
    assert (len(track.frames), track.dt) == (50, 60)
    assert any("dropped 3 rows" in note for note in result.notes)


def test_a_clock_may_come_back_from_a_long_gap_out_of_phase(one):
    track = one(walk([*range(0, 200, 10), *range(1004, 1204, 10)]))
    assert track.frames.tolist() == [*range(20), *range(100, 120)]


def test_each_track_has_its_own_step_and_its_own_problem(read):
    times = {
        "fast": np.arange(400) * 5,
        "gappy": np.array([0, 10, 25]),
        "lone": np.array([3]),
        "near": np.arange(40) * 5.5,
        "random": np.random.default_rng(0).exponential(5, 200).cumsum(),
        "slow": np.arange(40) * 60,
        "switched": np.repeat([5, 6], 100).cumsum(),
    }
    names = [name for name in times for _ in times[name]]
    tracks = {t.name: t for t in read(walk(np.concatenate([*times.values()]), id=names)).tracks}
    steps = {name: track.dt for name, track in tracks.items() if not track.problem}
    assert steps == {"fast": 5, "gappy": 5, "near": 5.5, "slow": 60}
    assert tracks["gappy"].frames.tolist() == [0, 2, 5]
    assert tracks["lone"].problem.startswith("too short")
    assert "irregular" in tracks["random"].problem and "irregular" in tracks["switched"].problem


def test_dt_thins_times_to_the_nearest_points(one):
    track = one(walk([*range(0, 120, 5), 120, 180, 240]), dt=60)
    assert (track.frames.tolist(), track.xy[:3, 0].tolist()) == ([0, 1, 2, 3, 4], [0, 12, 24])
    assert "do not fit --dt 0.04" in one(walk(range(0, 60, 2)), dt=0.04).problem


def test_dt_is_the_duration_of_a_frame_if_times_count_in_ones_without_a_unit(one):
    counts = np.delete(np.arange(1, 41), 7)
    track = one(walk(counts), dt=5)
    assert (track.frames.tolist(), track.dt) == ((counts - 1).tolist(), 5)
    assert len(one(walk(counts), dt=5, time_format="number").xy) < 10
    assert len(one(walk(counts + 1_700_000_000), dt=5).xy) < 10
    assert len(one({"t (s)": counts, "x": counts, "y": 0}, dt=5).xy) < 10
    assert one(walk(counts * 2), dt=5, time_format="frames").dt == 10


def test_dt_never_discards_a_column_of_frames(one):
    frames = np.delete(np.arange(500), [7, 8])
    columns = {"frame": frames, "time (s)": np.round(frames / 60, 2), "x": frames, "y": 0}
    track = one(columns, dt=1 / 60)
    assert np.array_equal(track.frames, frames) and (track.dt, track.time_unit) == (1 / 60, "s")
    with pytest.raises(InputError, match=r'lasts 0.0166.* s; give --time "frame" .* "time \(s\)"'):
        one(columns, dt=5)
    assert one(columns, dt=5, time="frame").dt == 5
    uncalibrated = one(walk(frames, frame=frames), dt=5)
    assert np.array_equal(uncalibrated.frames, frames) and uncalibrated.dt == 5


def test_frames_may_count_in_tens_and_take_a_duration(one):
    columns = {"frame": [100, 110, 130], "x": [1, 2, 3], "y": 0}
    assert (one(columns).frames.tolist(), one(columns).dt) == ([0, 1, 3], 10)
    assert one(columns, dt=0.5).dt == 5


def test_frames_set_the_lags_and_times_the_unit(one):
    frames = np.delete(np.arange(500), [7, 8])
    track = one({"frame": frames, "time (s)": frames // 25, "x": frames, "y": 0})
    assert np.array_equal(track.frames, frames)
    assert (track.dt, track.time_unit) == (pytest.approx(0.04, rel=0.06), "s")


def test_frames_and_times_that_disagree_are_an_error(one):
    columns = walk([*range(20), *range(23, 43)], frame=range(40))
    with pytest.raises(InputError, match='line 22: "frame" and "t" do not advance together'):
        one(columns)
    assert one(columns, time="t").frames[-1] == 42


def test_duplicate_times_name_their_rows(read):
    text = "id,t,x,y\na,0,1,1\nb,0,2,2\n\na,1,3,3\nb,1,4,4\na,0,5,5\n"
    with pytest.raises(InputError, match='line 7 has the same time as line 2 in track "a"'):
        read(text)
    assert read(text, duplicates="first").tracks[0].xy[:, 0].tolist() == [1, 3]
    skipped, other = read(text, duplicates="skip").tracks
    assert "line 7" in skipped.problem and other.problem is None
