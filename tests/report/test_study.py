import os
import shutil
import threading

import numpy as np
import pytest

import evofor
from evofor.report.inputs import find_inputs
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

    def entry(**settings):
        return measure([path], cache, **settings).entries[0]

    evofor.evolve(small_config, path, workers=1)
    first, again = entry(), entry()
    assert (first.reused, again.reused) == (False, True)
    assert again.values["score"] == first.values["score"]
    assert entry(last=5).values["trajectories"] == 5
    assert entry(method=Method(levy_max_exponent=20)).values["score"] < first.values["score"]
    assert not entry().reused

    before = path.stat()
    evofor.evolve(small_config.replace(seed=1), path, workers=1, overwrite=True)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    changed = entry()
    assert changed.values["score"] != first.values["score"]

    changed.file.write_bytes(changed.file.read_bytes()[:-100])
    mended = entry()
    assert (mended.values["score"], mended.reused) == (changed.values["score"], False)


def test_tracks_are_measured_again_under_other_options(measure, tmp_path):
    np.save(path := tmp_path / "walk.npy", evofor.simulate_levy(200, 1.5, 1, 1))
    speeds = [
        measure([path], tmp_path / "cache", options=options).files[0].columns["levy_speed"][0]
        for options in (evofor.TrackOptions(), evofor.TrackOptions(dt=2))
    ]
    assert speeds[0] == pytest.approx(2 * speeds[1])


def test_the_score_under_each_bound_is_that_of_the_classifier(small_run, measure, tmp_path):
    by_bound = measure([small_run], tmp_path, last=1).entries[0].values["scores_by_bound"]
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
