import gzip
import re
import shutil
import time

import h5py
import numpy as np
import pandas as pd
import pytest

import evofor
from evofor.cli import main


@pytest.fixture(scope="module")
def runs(tmp_path_factory, small_config, small_run):
    """Laid out as a campaign is: two replicates, and one of them evaluated without the cue."""
    folder = tmp_path_factory.mktemp("campaign")
    (folder / "runs" / "c.h5.partial").mkdir(parents=True)
    (folder / "runs" / "c.h5.partial" / "segment.h5").write_text("unfinished")
    (folder / "log.txt").write_text("not a track")
    shutil.copy(small_run, folder / "runs" / "a.h5")
    evofor.evolve(small_config.replace(seed=1), folder / "runs" / "b.h5", workers=1)
    evofor.reevaluate(small_run, folder / "runs" / "off.h5", 1, p_cue=0)
    return folder


@pytest.fixture
def classify(capsys):
    def call(*args):
        return main(["classify", "-q", *map(str, args)]), *capsys.readouterr()

    return call


@pytest.fixture
def lab_file(tmp_path):
    """A track with a gap, in half-second frames, and one that is too short."""
    xy = evofor.simulate_intermittent(300, 0.5, 4, 0.2, 0.05)
    table = pd.DataFrame({"Track": "007", "Time": np.arange(300) / 2, "X": xy[:, 0], "Y": xy[:, 1]})
    table = pd.concat([table.drop(range(40, 45)), table[:5].assign(Track="=cmd")])
    table.to_csv(tmp_path / "lab.csv", index=False)
    xy[40:45] = np.nan
    return tmp_path / "lab.csv", evofor.classify(xy, dt=0.5)


def test_a_folder_is_summarised_by_condition_and_left_unchanged(runs, classify, tmp_path):
    before = {path: path.read_bytes() for path in runs.rglob("*.h5")}
    status, out, err = classify(runs, "-o", tmp_path / "out.csv", "--last", 10)
    table = pd.read_csv(tmp_path / "out.csv")
    assert (status, len(table)) == (0, 30)
    assert err == f"evofor: left out {runs / 'runs' / 'c.h5'} (stopped): at generation 0\n"
    means = table[:20].groupby("source")["score"].mean()
    assert f"{means.mean():.5f} ± {means.std():.5f}" in out
    assert "2, of which" in out and "evaluated with p_cue=0.0" in out
    assert "gain over persistent" in out and "Lévy fits sit on it" in out
    assert before == {path: path.read_bytes() for path in runs.rglob("*.h5")}


def test_a_file_named_twice_counts_once(runs, classify, tmp_path):
    paths = runs / "runs" / "[ab].h5", runs / "runs" / ".." / "runs" / "a.h5"
    classify(*paths, "--last", "all", "-o", tmp_path / "out.csv")
    assert len(pd.read_csv(tmp_path / "out.csv")) == 100


def test_the_method_flags_reach_the_fits(small_run, classify, tmp_path):
    flags = "--lags", "1-5,10,20", "--levy-max-exponent", 20, "--bootstrap", 20, "--seed", 3
    classify(small_run, "--last", 1, "-o", tmp_path / "out.csv", *flags)
    with evofor.open_run(small_run) as run:
        lags = [1, 2, 3, 4, 5, 10, 20]
        fit = evofor.classify(
            run.trajectory(), lags=lags, levy_max_exponent=20, bootstrap=20, seed=3
        )
    row = pd.read_csv(tmp_path / "out.csv").iloc[0]
    assert (row["score"], row["distance_levy"]) == pytest.approx((fit.score, fit.distance_levy))


def test_a_damaged_file_is_named_and_the_rest_finish(small_run, command, tmp_path):
    (tmp_path / "cut.h5").write_bytes(small_run.read_bytes()[:5000])
    done = command("classify", tmp_path / "cut.h5", small_run, "-o", tmp_path / "out.csv")
    assert done.returncode == 1 and "cut.h5 (unreadable): the file is truncated" in done.stderr
    assert len(pd.read_csv(tmp_path / "out.csv")) == 50


def test_a_tracking_file_needs_no_flags(lab_file, classify, tmp_path):
    path, fit = lab_file
    status, out, err = classify(path, "-o", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", dtype={"track": str}).set_index("track")
    assert status == 0 and '"Time"' in err and "=cmd: too short" in out
    assert table.loc["'=cmd", "verdict"] == "unclassified"
    assert table.loc["007", ["points", "pairs_lag1", "dt"]].tolist() == [295, 293, 0.5]
    for name in ("m2_lag1", "score", "intermittent_diffusivity", "levy_tau0"):
        assert table.loc["007", name] == pytest.approx(getattr(fit, name))


def test_curves_give_the_pairs_and_moments_at_each_lag(lab_file, classify, tmp_path):
    path, fit = lab_file
    classify(path.rename(tmp_path / "lab.tab"), "--curves", tmp_path / "curves.csv")
    table = pd.read_csv(tmp_path / "curves.csv", dtype={"track": str}).set_index("track")
    assert table.loc["'=cmd", "pairs"].tolist() == [4, 3, 2, 1]
    expected = fit.curves.t, fit.curves.pairs, fit.curves.m2, fit.curves.fitted["levy"][1]
    np.testing.assert_allclose(table.loc["007", ["t", "pairs", "m2", "m4_levy"]].T, expected, 1e-6)


@pytest.mark.parametrize("name", ["out.csv", "out.h5"])
def test_a_table_in_the_input_folder_is_not_read_back(name, lab_file, classify, tmp_path):
    (tmp_path / "more.CSV.gz").write_bytes(gzip.compress(lab_file[0].read_bytes()))
    first = classify(tmp_path, "-o", tmp_path / name), (tmp_path / name).read_bytes()
    assert first[0][0] == 0 and "more.CSV.gz" in first[0][1]
    assert (classify(tmp_path, "-o", tmp_path / name), (tmp_path / name).read_bytes()) == first


def test_an_hdf5_table_has_the_same_bytes_a_second_later(lab_file, classify, tmp_path):
    classify(lab_file[0], "-o", tmp_path / "first.h5")
    time.sleep(1)  # HDF5's time stamps count whole seconds
    classify(lab_file[0], "-o", tmp_path / "second.h5")
    assert (tmp_path / "first.h5").read_bytes() == (tmp_path / "second.h5").read_bytes()


def test_no_input_and_no_run_file_is_overwritten(lab_file, small_run, classify, tmp_path):
    other_run = shutil.copy(small_run, tmp_path / "other.h5")
    for target, message in ((lab_file[0], "one of the inputs"), (other_run, "may be a run file")):
        before = target.read_bytes()
        status, _, err = classify(lab_file[0], "-o", target)
        assert status == 2 and message in err and target.read_bytes() == before


@pytest.mark.parametrize("flag", ["-o", "--curves"])
def test_only_a_saved_table_is_replaced(flag, lab_file, classify, tmp_path):
    raw = shutil.copy(lab_file[0], tmp_path / "raw.csv")
    status, _, err = classify(flag, raw, lab_file[0])
    assert status == 2 and "not a table saved by evofor" in err
    assert raw.read_bytes() == lab_file[0].read_bytes()
    (out := tmp_path / "out.csv").touch()
    first = classify(lab_file[0], flag, out)
    status, again, err = classify(lab_file[0], out, flag, out)  # as the shell's *.csv gives
    assert (status, again) == (0, first[1]) and "out.csv (table)" in err


def test_an_empty_folder_is_named_and_stops_nothing_else(small_run, classify, tmp_path):
    message = f"{tmp_path} (empty): found no run files and no tracking files\n"
    assert classify(tmp_path) == (2, "", f"evofor: {message}")
    assert classify(small_run, tmp_path, "--last", 1)[::2] == (0, f"evofor: left out {message}")


def test_a_copy_of_a_run_changes_no_count(small_run, classify, tmp_path):
    copy = shutil.copy(small_run, tmp_path / "copy.h5")
    status, out, err = classify(small_run, copy, "--last", 5)
    assert (status, out) == classify(small_run, "--last", 5)[:2]
    assert err == f"evofor: left out {copy} (duplicate): the same run as {small_run}\n"


@pytest.mark.parametrize("flags", [[], ["--bootstrap", 20]])
def test_the_summary_warns_of_short_tracks_only(flags, lab_file, classify, tmp_path):
    np.save(tmp_path / "long.npy", evofor.simulate_levy(8000, 1.5, 1, 1))
    assert "Short paths" in classify(lab_file[0], *flags)[1]
    assert "Short paths" not in classify(tmp_path / "long.npy", *flags)[1]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["absent.h5"], "absent.h5: no such file"),
        (["*.nothing"], "matches no run files"),
        (["--last", "0"], "--last"),
        (["--identify", "some"], "--identify"),
        (["--identify", "0", "--phases", "p.csv"], "identify cannot be 0"),
        (["-o", "p.csv", "--phases", "p.csv"], "-o and --phases must be different"),
        (["--lags", "1-3"], "different lags"),
        (["--lags", "1.5"], "--lags"),
        (["--levy-max-exponent", "nan"], "levy_max_exponent"),
        (["--workers", "0"], "workers"),
        (["-o", "out.xlsx"], "must end in .csv"),
        (["-o", "absent/out.csv"], "no folder"),
        (["--scheduler", "nonsense://"], "cannot reach a Dask scheduler"),
        (["--slurm-jobs", "2"], "--slurm-interface"),
    ],
)
def test_a_mistake_gets_one_line(args, message, small_run, classify, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = classify(small_run, *args)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not list(tmp_path.iterdir())


def test_a_report_s_tables_are_not_taken_for_tracks(classify, lab_file, tmp_path):
    alone = classify(tmp_path)
    evofor.write_report([tmp_path], tmp_path / "report", galleries=0, workers=1)
    assert alone[0] == 0 and classify(tmp_path) == alone


def test_a_run_counts_although_none_of_its_paths_is_classified(small_config, classify, tmp_path):
    evofor.evolve(small_config.replace(lifespan=5, generations=2), tmp_path / "run.h5", workers=1)
    assert "runs 1, of which" in " ".join(classify(tmp_path)[1].split())


def test_many_conditions_get_a_row_each(small_config, classify, tmp_path):
    for number in range(9):
        keys = {"density": (number + 1) / 10, "modes": 1 + number % 2, "generations": 2}
        evofor.evolve(small_config.replace(**keys), tmp_path / f"{number}.h5", workers=1)
    sentence, table, _ = classify(tmp_path)[1].split("\n\n")
    common, heading, *rows = table.splitlines()
    assert "18 identified trajectories" in sentence
    assert common.startswith("9 conditions, all with") and "landscape=levy:2.0" in common
    assert heading.split()[:6] == ["density", "modes", "runs", "trapped", "movement", "Γ"]
    score = evofor.classify_many(tmp_path / "1.h5").table["score"].mean()
    assert rows[1].split()[:4] == ["0.2", "2", "1", "-"]
    assert re.search(rf"[a-z] [12]/2 +{score:.5f} ", rows[1])
    assert "trapped" not in classify(tmp_path / "1.h5")[1]


def test_the_summary_leads_with_the_movement_and_names_the_papers_rule(classify, tmp_path):
    np.save(tmp_path / "walk.npy", np.random.default_rng(0).normal(size=(3000, 2)).cumsum(0))
    out = classify(tmp_path / "walk.npy")[1]
    assert out.startswith("The track is “brownian” (independent random steps).\n")
    assert out.index("1 brownian, with") < out.index("By the paper's rule") < out.index("verdicts")
    assert "brownian" not in classify(tmp_path / "walk.npy", "--identify", 0)[1]


@pytest.mark.parametrize("name", ["phases.csv", "phases.h5"])
def test_phases_label_each_step_and_are_not_read_back(name, classify, tmp_path):
    frames = np.delete(np.arange(1500), range(200, 230))
    xy = evofor.simulate_intermittent(1500, 0.5, 6, 0.1, 0.02, seed=1)[frames]
    table = pd.DataFrame({"track": "=a", "time": frames / 2, "x": xy[:, 0], "y": xy[:, 1]})
    pd.concat([table, table[:60].assign(track="b")]).to_csv(tmp_path / "lab.csv", index=False)
    first = classify(tmp_path, "--phases", tmp_path / name)
    assert classify(tmp_path, "--phases", tmp_path / name) == first and first[0] == 0
    if name.endswith(".csv"):
        saved = pd.read_csv(tmp_path / name).fillna({"phase": ""})
        assert set(saved["track"]) == {"'=a"}
    else:
        with h5py.File(tmp_path / name) as file:
            saved = {n: (d.asstr() if d.dtype.kind == "S" else d)[:] for n, d in file["/"].items()}
    assert list(saved) == ["source", "track", "frame", "time", "x", "y", "fast_share", "phase"]
    shares = evofor.identify(xy, frames).phases
    np.testing.assert_allclose(saved["fast_share"], shares, atol=1e-9)
    np.testing.assert_array_equal(saved["time"], frames[:-1] / 2)
    expected = np.where(shares > 0.5, "fast", "slow")
    expected[199] = ""
    assert list(saved["phase"]) == expected.tolist()


def test_phases_without_a_two_phase_path_say_so(classify, tmp_path):
    np.save(tmp_path / "walk.npy", evofor.simulate_levy(40, 1.5, 1, 1))
    status, _, err = classify(tmp_path / "walk.npy", "--phases", tmp_path / "phases.csv")
    assert status == 0 and "no rows, as no path is two-phase" in err
    assert pd.read_csv(tmp_path / "phases.csv").empty


def test_phases_count_the_true_frames_after_a_missing_increment(classify, tmp_path):
    steps = np.diff(evofor.simulate_intermittent(3001, 0.5, 20, 0.1, 0.02), axis=0)
    steps[700] = np.nan
    table = pd.DataFrame({"t": np.arange(3000) / 2, "dx": steps[:, 0], "dy": steps[:, 1]})
    table.to_csv(tmp_path / "steps.csv", index=False)
    assert classify(tmp_path / "steps.csv", "--phases", tmp_path / "phases.csv")[0] == 0
    phases = pd.read_csv(tmp_path / "phases.csv")
    assert phases["frame"].tolist() == list(range(3000)) == (2 * phases["time"]).tolist()


def test_flags_without_effect_say_so(lab_file, small_run, classify):
    err = classify(lab_file[0], "--last", 3, "--seed", 4)[2]
    assert "--last has no effect" in err and "--seed has no effect" in err
    err = classify(small_run, "--last", 3, "--dt", 2)[2]
    assert "--last" not in err and "--dt has no effect: no tracking file" in err
