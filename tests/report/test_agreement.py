"""`classify` and `report` read the same files, and say the same of them."""

import shutil

import numpy as np
import pandas as pd
import pytest

import evofor
from evofor.cli import main
from evofor.report.sections import tables
from evofor.report.sections.summary import run_summary


def test_both_leave_out_a_run_that_the_campaign_no_longer_lists(
    campaign_copy, small_run, measure, tmp_path, capsys
):
    old = shutil.copy(small_run, campaign_copy / "runs" / "old.h5")
    study = measure([campaign_copy], tmp_path / "cache", last=1)
    assert [omission[:2] for omission in study.omissions] == [(str(old), "unlisted")]
    command = ["classify", "-q", "--last=1", f"--output={tmp_path / 'out.csv'}", str(campaign_copy)]
    assert main(command) == 0 and f"{old} (unlisted)" in capsys.readouterr().err
    sources = set(pd.read_csv(tmp_path / "out.csv")["source"])
    assert sources == {str(run.path) for run in study.design.runs}
    assert main([*command, str(old)]) == 0 and not capsys.readouterr().err


def test_replays_on_fresh_maps_are_averaged_into_one_replicate(small_run, measure, tmp_path):
    paths = [tmp_path / f"{seed}.h5" for seed in (7, 8)]
    for path in paths:
        evofor.reevaluate(small_run, path, workers=1, seed=int(path.stem))
    study = measure(paths, tmp_path / "cache")
    table = evofor.classify_many(paths, last=10).table
    (row,), summary = tables.model_comparison(study.design).rows, evofor.summarise(table).iloc[0]
    assert (row["runs"], summary["replicates"], study.omissions) == (1, 1, [])
    assert row["score"] == pytest.approx((summary["score"], table["score"].std()))
    assert study.design.runs[0]["trajectories"] == summary["trajectories"] == 20
    assert [row["seed"] for row in tables.every_run(study.design).rows] == ["7", "8"]


def test_a_confined_run_is_marked_and_favours_no_model(measure, tmp_path, capsys):
    config = evofor.Config(size=64, lifespan=1000, generations=80, regrowth=1, p_cue=1)
    path = tmp_path / "confined.h5"
    evofor.evolve(config.replace(move_cost=5, fitness="energy"), path, workers=1)
    table = evofor.classify_many(path, last=20).table
    neither = table["verdict"] == "neither"
    assert 0.5 < neither.mean() < 1

    design = measure([path], tmp_path / "cache", last=20).design
    assert "No run favours a model" in " ".join(run_summary(design))
    for shown in (tables.every_run(design), tables.model_comparison(design)):
        assert "Neither" in [column.heading for column in shown.columns]
        assert shown.rows[0]["neither_share"] == neither.mean()
    assert shown.rows[0]["score"].mean == pytest.approx(table["score"].mean())

    main(["classify", "-q", "--last=20", str(path)])
    out, gain = capsys.readouterr().out, table["r2_intermittent"] - table["r2_persistent"]
    assert f"gain over persistent {gain[~neither].mean():.5f}" in out
    assert f"{table['score'].mean():.5f}  ({neither.mean():.1%} of the fits" in out


@pytest.mark.parametrize(("points", "is_short"), [(300, True), (8000, False)])
def test_the_page_warns_of_short_tracks_only(points, is_short, tmp_path):
    np.save(tmp_path / "walk.npy", evofor.simulate_levy(points, 1.5, 1, 1))
    report = evofor.write_report(tmp_path / "walk.npy", tmp_path / "out", galleries=0, workers=1)
    assert ("lean to “intermittent”" in report.page.read_text("utf-8")) == is_short
