import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

import evofor
from evofor.cli import main

SWEEP = """
replicates = 2
[config]
size = 41
lifespan = 100
population = 6
generations = 4
[[grid]]
fitness = ["product", "-distance"]
[[grid]]
modes = 2
evolve_cue = true
record = "best"
"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "grid.toml").write_text(SWEEP)
    evofor.run_campaign(folder / "grid.toml", folder, workers=1)
    return folder


def test_a_row_has_a_runs_keys_replicate_scores_and_genes(sweep):
    table = evofor.run_table(sweep)
    runs = evofor.load_campaign(sweep / "grid.toml").runs
    assert table["seed"].tolist() == [run.config.seed for run in runs]
    assert table["replicate"].tolist() == [0, 1] * 3 and "score" not in table
    assert table["trapped"].isna().tolist() == [False] * 2 + [True] * 4
    assert table["p_cue"].isna().tolist() == [False] * 4 + [True] * 2
    row = table.iloc[0]
    with evofor.open_run(row["source"]) as run:
        assert (row["fitness_function"], row["fitness"]) == ("product", run.fitness[-1].max())
        assert row["mean_eta_energy"] == pytest.approx(run.eta_energy[-1].mean())
        assert row["median_speed"] == np.median(run.genomes()[:, 1])
    row = table.iloc[-1]
    with evofor.open_run(row["source"]) as run:
        local = run.summary().modes[0]
    assert (row["local_share"], row["local_cue"]) == (local.share, local.cue)


def test_several_processes_give_the_same_table(sweep, monkeypatch):
    alone = evofor.run_table(sweep, workers=1)
    monkeypatch.setattr("evofor.results.run_table._FILES_IN_A_TASK", 4)
    monkeypatch.setattr("evofor.results.run_table._FILES_TO_REPAY_PROCESSES", 1)
    pd.testing.assert_frame_equal(evofor.run_table(sweep, workers=2), alone, check_exact=True)


def test_the_score_is_the_mean_of_the_classifiers(sweep):
    table = evofor.run_table(sweep, score=True, last=3, levy_max_exponent=5)
    fits = evofor.classify_many(table["source"], last=3, levy_max_exponent=5).table
    means = fits.groupby("source", sort=False)["score"].mean()
    assert table["score"].tolist() == pytest.approx(means.tolist())


def test_the_command_keeps_text_text_and_can_be_repeated(sweep, tmp_path, capsys):
    folder = shutil.copytree(sweep, tmp_path / "copy")
    for name in ("runs.csv", "runs.h5") * 2:
        assert main(["table", str(folder), "-o", str(folder / name), "-q"]) == 0
        assert capsys.readouterr() == (f"{folder / name}: 6 runs\n", "")
    saved = pd.read_csv(folder / "runs.csv")
    assert saved["fitness_function"][2].startswith("'-") and saved["fitness"][2] < 0
    with h5py.File(folder / "runs.h5") as file:
        assert list(file) == list(saved) and file["seed"][:].tolist() == saved["seed"].tolist()


def test_copies_and_damaged_files_are_named_and_get_no_row(small_run, tmp_path, capsys):
    shutil.copy(small_run, tmp_path / "copy.h5")
    (tmp_path / "cut.h5").write_bytes(small_run.read_bytes()[:5000])
    with pytest.warns(UserWarning, match="1 unreadable, 1 duplicate"):
        assert evofor.run_table([small_run, tmp_path])["source"].tolist() == [str(small_run)]
    assert main(["table", str(tmp_path), "-o", str(tmp_path / "runs.csv"), "-q"]) == 1
    assert "cut.h5 (unreadable)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run.h5 -o run.h5", "may be a run file"),
        ("run.h5 -o runs.xlsx", "must end in .csv"),
        ("run.h5 -o runs.csv --last 5", "add --score"),
        ("run.h5 -o runs.csv --identify 5", "add --movement"),
        ("run.h5 -o runs.csv --movement --identify 0", "identify cannot be 0"),
        ("walk.npy -o runs.csv", "`evofor classify` reads tracking files"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, small_run, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(small_run, "run.h5")
    np.save("walk.npy", np.zeros((9, 2)))
    assert main(["table", "-q", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and len(list(tmp_path.iterdir())) == 2


def test_the_movement_is_that_of_the_classifier_and_needs_no_score(sweep, tmp_path):
    out = tmp_path / "runs.csv"
    assert main(["table", str(sweep), "-o", str(out), "--movement", "--identify=3", "-q"]) == 0
    table = pd.read_csv(out)
    paths = evofor.classify_many(table["source"], identify=3).table
    assert "score" not in table and table["identified"].tolist() == [3] * 6
    for run in table.itertuples():
        answers = paths["movement"][paths["source"] == run.source].tolist()
        assert run.movement_undecided == answers.count("undecided")
        assert run.movement == next((a for a in answers if a and answers.count(a) > 1), "mixed")
    assert "movement" not in evofor.run_table(sweep, score=True)
