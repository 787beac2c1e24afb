import os
import shutil
import threading

import numpy as np
import pytest

import evofor
from evofor.report.figures.moments import run_scores_by_bound
from evofor.report.measure import series
from evofor.results.inputs import find_inputs
from evofor.stats.method import Method


def test_runs_group_by_the_keys_that_vary(study):
    design = study.design
    assert design.varying == ["size", "fitness", "evaluated_with"]
    assert [design.departure(setting) for setting in design.settings] == [
        "size = 101, fitness = product",
        "size = 61",
        "fitness = energy",
        "evaluated with p_cue = 0",
    ]
    assert [len(condition.runs) for condition in design.conditions] == [3, 3, 1, 1, 3]
    assert [sweep.values for sweep in design.sweeps("size")] == [[61, 101]]


def test_missing_unfinished_and_damaged_runs_are_named(campaign_copy, measure, tmp_path):
    missing, unfinished, damaged, *_ = sorted(campaign_copy.glob("runs/*.h5"))
    with evofor.open_run(unfinished) as run:
        config = run.config
    missing.unlink()
    unfinished.unlink()
    stop = threading.Event()
    with pytest.raises(evofor.Stopped):
        evofor.evolve(config, unfinished, 1, stop=stop, progress=lambda *_: stop.set())
    damaged.write_bytes(damaged.read_bytes()[:5000])

    study = measure([campaign_copy], tmp_path / "cache")
    states = {omission.source: omission.state for omission in study.omissions}
    assert states == {
        str(missing): "not started",
        str(unfinished): "stopped",
        str(damaged): "unreadable",
    }
    assert len(study.design.runs) == 5
    (without_manifest,) = find_inputs([campaign_copy / "runs"]).omissions
    assert without_manifest[:2] == (str(unfinished), "stopped")


def test_a_copy_of_a_run_is_no_replicate(small_run, measure, tmp_path):
    copy = shutil.copy(small_run, tmp_path)
    study = measure([small_run, small_run, copy], tmp_path / "cache")
    assert len(study.design.runs) == 1
    assert [omission.state for omission in study.omissions] == ["duplicate"]


def test_the_cache_is_redone_only_when_a_run_or_a_setting_changes(small_config, measure, tmp_path):
    path, cache = tmp_path / "run.h5", tmp_path / "cache"

    def measured(**settings):
        study = measure([path], cache, **settings)
        return study.design.runs[0], study.classified

    evofor.evolve(small_config, path, workers=1)
    (first, anew), (again, not_anew) = measured(), measured()
    assert (anew, not_anew, again["score"]) == (1, 0, first["score"])
    assert measured(last=5)[0]["trajectories"] == 5
    assert measured(method=Method(levy_max_exponent=20))[0]["score"] < first["score"]
    assert measured()[1] == 1

    before = path.stat()
    evofor.evolve(small_config.replace(seed=1), path, workers=1, overwrite=True)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    score = measured()[0]["score"]
    assert score != first["score"]

    (file,) = cache.iterdir()
    for damage in (
        lambda data: data[:-100],
        lambda data: data.replace(b'"score": ', b'"score": 1'),
    ):
        file.write_bytes(damage(file.read_bytes()))
        mended, anew = measured()
        assert (mended["score"], anew, measured()[1]) == (score, 1, 0)


def test_tracks_are_measured_again_under_other_options(measure, tmp_path):
    np.save(path := tmp_path / "walk.npy", evofor.simulate_levy(200, 1.5, 1, 1))
    speeds = [
        measure([path], tmp_path / "cache", options=options).files[0].columns["levy_speed"][0]
        for options in (evofor.TrackOptions(), evofor.TrackOptions(dt=2))
    ]
    assert speeds[0] == pytest.approx(2 * speeds[1])
    next(tmp_path.glob("cache/*.npz")).write_bytes(b"damaged")
    (file,) = measure([path], tmp_path / "cache", options=evofor.TrackOptions(dt=2)).files
    assert len(file.arrays()["0_path"]) == 200


def test_the_score_under_each_bound_is_that_of_the_classifier(small_run, measure, tmp_path):
    by_bound = run_scores_by_bound(measure([small_run], tmp_path, last=1).design.runs[0], Method())
    with evofor.open_run(small_run) as run:
        usual, free = (evofor.classify(run.trajectory(), levy_max_exponent=g) for g in (2, 20))
    expected = usual.score, free.score, usual.r2_intermittent - usual.r2_persistent
    assert (by_bound[1], *by_bound[-2:]) == pytest.approx(expected)


def test_a_users_map_joins_generated_ones_but_has_no_density(small_config, measure, tmp_path):
    np.save(tmp_path / "wood.npy", np.tri(61, dtype=bool))
    for number, landscape in enumerate(("uniform", f"file:{tmp_path / 'wood.npy'}")):
        config = small_config.replace(landscape=landscape, generations=2)
        evofor.evolve(config, tmp_path / f"{number}.h5", workers=1)
    (conditions,) = measure([tmp_path], tmp_path / "cache").design.settings.values()
    assert [condition.landscape.label for condition in conditions] == ["uniform", "wood.npy"]


def test_a_best_file_measures_as_its_full_one(foragers, small_config, small_run, measure, tmp_path):
    evofor.evolve(small_config.replace(record="best"), tmp_path / "best.h5", workers=1)
    pairs = ([foragers / "full", small_run], [foragers / "best", tmp_path / "best.h5"])
    full, best = (measure(paths, tmp_path / "cache").design.runs for paths in pairs)
    for ours, theirs in zip(full, best, strict=True):
        assert theirs.config.record == "best"
        np.testing.assert_equal(ours.values | {"config": 0}, theirs.values | {"config": 0})
        for reader in (series.fitness_history, series.gene_history, series.waits):
            np.testing.assert_equal(ours.read(reader), theirs.read(reader))
    both = measure([foragers], tmp_path / "cache")
    assert [omission.state for omission in both.omissions] == ["duplicate"] * 2


def test_a_modes_history_is_the_median_of_its_genes(foragers):
    with evofor.open_run(foragers / "full/4.h5") as run:
        _, history = series.gene_history(run)
        genomes, chances = run.genomes(7), run.chances(7)
    turns = np.minimum(genomes[:, 5], 36 - genomes[:, 5]) * 10
    assert history["speed"][7].tolist() == [np.median(genomes[:, 1]), np.median(genomes[:, 4])]
    assert history["turn"][7, 1] == np.median(turns)
    assert history["join"][7] == pytest.approx(np.median(chances[..., 3], axis=0))
    assert "cue" not in history
