import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import evofor
from evofor.stats.movements import in_a_sentence, prevailing, spell_probability

SEARCH = evofor.simulate_intermittent(2000, 0.5, 6, 0.1, 0.02, seed=1)


def track(name, xy, frames=None, dt=1.0, problem=None):
    frames = np.arange(len(xy)) if frames is None else frames
    return evofor.Track(name, frames, xy, dt, "s", problem)


def table_of(*tracks, **options):
    return evofor.classify_many(tracks={"lab.csv": tracks}, workers=1, **options).table


@pytest.mark.parametrize(
    ("identify", "generations"),
    [(1, [49]), (3, [29, 39, 49]), (99, range(29, 50)), ("all", range(29, 50)), (0, [])],
)
def test_evenly_spaced_paths_are_identified_and_the_rest_stay_blank(
    identify, generations, small_run
):
    table = evofor.classify_many(small_run, last=21, identify=identify).table
    answered = table["movement"] != ""
    assert table["generation"][answered].tolist() == list(generations)
    assert (table["movement_reason"][~answered] == "").all()
    assert table["movement_probability"][~answered].isna().all()
    summary = evofor.summarise(table).iloc[0]
    assert summary["identified"] == len(generations)
    assert summary["movement_undecided"] == (table["movement"] == "undecided").sum()
    with evofor.open_run(small_run) as run:
        expected = [evofor.identify(run.trajectory(g)).movement for g in generations]
    assert table["movement"][answered].tolist() == expected


def test_identifying_changes_no_other_column(small_run):
    tables = (evofor.classify_many(small_run, identify=n).table.loc[:, :"reason"] for n in (0, 10))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_track_has_its_answer_and_intervals_in_its_own_units():
    frames = np.delete(np.arange(2000), range(100, 105))
    row = table_of(track("a", SEARCH[frames], frames, dt=0.25)).iloc[0]
    found = evofor.identify(SEARCH[frames], frames, 0.25)
    assert (row["movement"], row["movement_probability"]) == ("two-phase", found.probability)
    assert row["phase_speed"] == pytest.approx(24, rel=0.02)
    assert row["fast_share"] == pytest.approx(0.02 / 0.12, abs=0.06)
    for name, (low, high) in found.intervals.items():
        cells = row[[f"phase_{name}{end}" for end in ("_low", "", "_high")]].tolist()
        assert cells == [low, found.parameters[name], high]


def test_a_track_that_cannot_tell_is_undecided_with_its_reason():
    tracks = track("a", SEARCH[:30]), track("b", SEARCH, problem="irregular times")
    table = table_of(*tracks)
    assert table["movement"].tolist() == ["undecided"] * 2
    assert table["movement_reason"].str[:15].tolist() == ["too short: 30 p", "irregular times"]
    assert set(table_of(*tracks, identify=0)[["movement", "movement_reason"]].stack()) == {""}


def test_a_path_too_long_to_identify_keeps_its_score(monkeypatch):
    monkeypatch.setattr("evofor.stats.identification.answer._BYTES", 10**12)
    row = table_of(track("a", SEARCH)).iloc[0]
    assert row["movement"] == "" and "GB of memory" in row["movement_reason"] and row["score"] > 0


def test_a_long_tracks_numbers_do_not_depend_on_the_threads_of_blas():
    long, tables = track("a", evofor.simulate_intermittent(25_000, 0.5, 6, 0.1, 0.02)), []
    for threads in (1, 2):
        with threadpool_limits(threads):
            tables.append(table_of(long))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_the_phases_of_a_run_line_up_with_its_steps(small_run, monkeypatch):
    lattice = np.rint(10 * SEARCH[:301]).astype(np.int64)
    monkeypatch.setattr(
        evofor.Run, "trajectories", lambda _, start, stop: np.array([lattice] * (stop - start))
    )
    phases = evofor.classify_many(small_run, last=5, identify=2, phases=True).phases
    assert phases["generation"].tolist() == [45] * 300 + [49] * 300
    assert phases["frame"].tolist() == [*range(300)] * 2
    np.testing.assert_array_equal(phases[["x", "y"]][:300], lattice[:-1])
    np.testing.assert_array_equal(phases["fast_share"][300:], evofor.identify(lattice).phases)


def test_more_labels_than_fit_in_memory_are_refused_at_once(small_run, monkeypatch):
    monkeypatch.setattr("evofor.stats.phase_table._BYTES", 10**12)
    with pytest.raises(evofor.InputError, match=r"up to 3,000 steps .* lower --identify"):
        evofor.classify_many(small_run, phases=True)


@pytest.mark.parametrize("identify", [None, True, -1, 2.5, "some"])
def test_identify_is_a_count_or_all(identify):
    with pytest.raises(evofor.InputError, match='identify, unless "all", must be a whole number'):
        evofor.classify_many(identify=identify)


def test_a_condition_has_the_answer_of_more_than_half_of_its_paths():
    search, short = track("a", SEARCH), track("b", SEARCH[:30])
    files = {"most": [search, short, search], "half": [search, short]}
    table = evofor.classify_many(tracks=files).table
    summary = evofor.summarise(table)
    assert summary["movement"].tolist() == ["two-phase", "mixed"] and prevailing({}) == ""
    assert summary["movement_two_phase"].tolist() == [2, 1]
    expected = [table["movement_probability"][0], np.nan]
    np.testing.assert_array_equal(summary["movement_probability"], expected)


def test_answers_are_put_into_words():
    assert in_a_sentence({"brownian": 1}, "track", "tracks").startswith("The track is “brownian” (")
    text = in_a_sentence({"levy": 1200, "undecided": 1}, "track", "tracks")
    assert text.startswith("Of 1,201 tracks, 1,200 are “levy” (") and ") and 1 is “undec" in text
    assert [spell_probability(p) for p in (0.994, 0.996)] == ["0.99", "over 0.99"]


def test_a_table_of_release_1_is_summarised_and_replaced_by_one_that_extends_it(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "data" / "table_v1.h5", tmp_path / "table.h5")

    def read():
        with h5py.File(path) as file:
            columns = {n: (d.asstr() if d.dtype.kind == "S" else d)[:] for n, d in file.items()}
            return pd.DataFrame(columns), file.attrs["table_version"]

    old, version = read()
    summary = evofor.summarise(old).iloc[0]
    assert summary[["trajectories", "identified", "movement"]].tolist() == [2, 0, ""]
    tracks = [
        track(n, evofor.simulate_levy(p, 1.5, 1, 1), dt=0.5) for n, p in (("a", 100), ("b", 4))
    ]
    evofor.save_table(table_of(*tracks), path)
    new, new_version = read()
    assert new_version == version and list(new)[: old.shape[1]] == list(old)
    names = ["track", "points", "m2_lag1", "score", "verdict", "reason"]
    pd.testing.assert_frame_equal(new[names], old[names], rtol=1e-4)
