import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

import evofor


def track(name, xy, dt=1.0, problem=None):
    return evofor.Track(name, np.arange(len(xy)), np.asarray(xy, float), dt, "s", problem)


def test_rows_equal_single_classifications_however_the_work_is_cut(small_run, monkeypatch):
    whole = evofor.classify_many(small_run, last=20, workers=1).table
    monkeypatch.setattr("evofor.stats.bulk._TASK_POINTS", 30_000)
    monkeypatch.setattr("evofor.stats.work._READ_POINTS", 600)
    seen = []
    cut = evofor.classify_many(small_run, last=20, workers=2, progress=lambda *n: seen.append(n))
    pd.testing.assert_frame_equal(cut.table, whole, check_exact=True)
    assert whole["generation"].tolist() == list(range(30, 50))
    assert len(seen) > 3 and seen[-1] == (20, 20)
    with evofor.open_run(small_run) as run:
        fit = evofor.classify(run.trajectory(37))
    names = whole.loc[:, "points":"reason"].columns.drop("at_bound")
    np.testing.assert_equal(whole.loc[7, names].tolist(), [getattr(fit, name) for name in names])


def test_a_file_damaged_midway_loses_all_its_rows_and_no_others(small_run, tmp_path, monkeypatch):
    monkeypatch.setattr("evofor.stats.bulk._TASK_POINTS", 30_000)
    damaged = shutil.copy(small_run, tmp_path / "damaged.h5")
    with h5py.File(damaged) as file:
        offset = file["best/steps"].id.get_chunk_info(30).byte_offset
    with damaged.open("r+b") as file:
        file.seek(offset + 10)
        file.write(b"\xff" * 8)
    result = evofor.classify_many([damaged, tmp_path / "absent.h5", small_run], last=None)
    assert result.table["source"].tolist() == [str(small_run)] * 50
    assert "damaged.h5: damaged" in result.failures[0] and "absent.h5" in result.failures[1]


def test_a_folder_or_a_glob_is_refused_with_the_remedy(small_run):
    for name, kind in ((small_run.parent, "folder"), ([f"{small_run.parent}/*.h5"], "glob")):
        with pytest.raises(evofor.InputError, match=f"not a {kind}; give it sorted"):
            evofor.classify_many(name)


def test_a_saved_summary_can_be_saved_again_but_not_over_other_data(small_run, tmp_path):
    summary = evofor.summarise(evofor.classify_many(small_run, last=1).table)
    for _ in range(2):
        evofor.save_table(summary, tmp_path / "summary.csv")
    (raw := tmp_path / "raw.csv").write_text("source,x,y\na,1,2\n")
    with pytest.raises(evofor.InputError, match="not a table saved by evofor"):
        evofor.save_table(summary, raw)
    assert raw.read_text() == "source,x,y\na,1,2\n"


def test_nothing_to_classify_gives_an_empty_table():
    table = evofor.classify_many().table
    assert table.empty and "score" in table and evofor.summarise(table).empty


def test_tracks_are_in_their_own_units_and_a_bad_one_stops_no_other():
    xy = evofor.simulate_levy(500, 1.5, 1, 2)
    group = [track("a", xy[:4]), track("b", xy, 0.02), track("c", xy, problem="irregular times")]
    table = evofor.classify_many(tracks={"lab.csv": group}).table
    assert table["verdict"].tolist()[::2] == ["unclassified"] * 2
    assert table.loc[2, ["points", "reason"]].tolist() == [500, "irregular times"]
    assert table.loc[1, "levy_speed"] == pytest.approx(50 * evofor.classify(xy).levy_speed)


def test_csv_and_hdf5_hold_the_whole_table_and_names_stay_text(small_run, tmp_path):
    names = ["007", "=1+1", 'say "é",\nok', "-1", "@x"]
    group = [
        track(name, evofor.simulate_levy(12 + 20 * i, 1.5, 1, 2)) for i, name in enumerate(names)
    ]
    table = evofor.classify_many(small_run, {"lab.csv": group}, last=2).table
    evofor.save_table(table, tmp_path / "t.csv")
    evofor.save_table(table, tmp_path / "t.h5")
    text = pd.read_csv(tmp_path / "t.csv", dtype={"track": str})
    assert text["track"].tolist()[2:] == ["007", "'=1+1", names[2], "-1", "'@x"]
    pd.testing.assert_frame_equal(evofor.summarise(text), evofor.summarise(table))
    with h5py.File(tmp_path / "t.h5") as file:
        assert list(file) == list(text) == list(table)
        assert file["track"].asstr()[2:].tolist() == names
        assert file["generation"][:3].tolist() == [48, 49, -1]
        for name in table.select_dtypes("float"):
            np.testing.assert_allclose(text[name], table[name], rtol=1e-12)
            np.testing.assert_array_equal(file[name], table[name])


@pytest.mark.parametrize("keys", [{}, {"modes": 2, "group_size": 11, "p_join": 0.3}])
def test_a_best_file_gives_the_table_of_a_full_one(keys, small_config, tmp_path):
    tables = []
    for record in ("full", "best"):
        config = small_config.replace(generations=12, record=record, **keys)
        evofor.evolve(config, tmp_path / "run.h5", workers=1, overwrite=True)
        tables.append(evofor.classify_many(tmp_path / "run.h5").table)
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert tables[0]["trapped"].isna().all() == bool(keys)
    assert evofor.summarise(tables[0])["trapped"].isna().all() == bool(keys)
