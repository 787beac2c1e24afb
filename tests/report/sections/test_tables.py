import numpy as np
import pytest

import evofor
from evofor.report.sections import tables


def runs_of(campaign, pattern):
    return sorted(campaign.glob(f"{pattern}.h5"))


def mean_score(path, last=10):
    with evofor.open_run(path) as run:
        return np.mean([evofor.classify(xy).score for xy in run.trajectories(-last)])


def test_spread_is_across_run_means_with_and_without_the_trapped_run(study, campaign, saved_rows):
    means = [mean_score(path) for path in runs_of(campaign, "runs/levy*")]
    rows = saved_rows(tables.model_comparison(study.design))
    every, untrapped = (row for row in rows if row["landscape"] == "levy:2.0")
    assert (every["selection"], every["runs"], every["trapped"]) == ("all", "3", "1")
    assert (untrapped["selection"], untrapped["runs"]) == ("untrapped", "2")
    for row, values in ((every, means), (untrapped, means[1:])):
        assert float(row["score"]) == pytest.approx(np.mean(values))
        assert float(row["score_sd"]) == pytest.approx(np.std(values, ddof=1))


def test_a_lone_run_has_its_spread_across_generations(study, campaign, saved_rows):
    scores = evofor.classify_many(runs_of(campaign, "runs/*size-61*"), last=10).table["score"]
    (row,) = (r for r in saved_rows(tables.model_comparison(study.design)) if r["size"] == "61")
    assert float(row["score_sd"]) == pytest.approx(scores.std())


def test_the_fitness_function_and_the_fitness_have_a_column_each(study, saved_rows):
    for table in (tables.waiting(study.design), tables.every_run(study.design)):
        rows = saved_rows(table)
        assert {row["fitness_function"] for row in rows} == {"product", "energy"}
        assert all(float(row["fitness"]) > 0 for row in rows)


def test_occupancy_counts_each_map_once(study, campaign, saved_rows):
    shares = []
    for path in runs_of(campaign, "runs/uniform*size-101*"):
        with evofor.open_run(path) as run:
            shares.append(run.landscape.mean())
    row = saved_rows(tables.occupancy(study.design))[0]
    assert (row["landscape"], row["maps"]) == ("uniform", "4")
    assert float(row["occupancy"]) == pytest.approx(np.mean(shares))


def test_ablation_compares_coverage_over_the_last_twenty_generations(study, campaign, saved_rows):
    def coverage(path):
        with evofor.open_run(path) as run:
            return run.eta_coverage[np.arange(24), run.fitness.argmax(axis=1)][-20:].mean()

    product = np.mean([coverage(p) for p in runs_of(campaign, "runs/uniform_lifespan*size-101*")])
    energy = coverage(*runs_of(campaign, "runs/*energy*"))
    (row,) = saved_rows(tables.ablation(study.design))
    assert float(row["retained_percent"]) == pytest.approx(100 * energy / product)
    score = mean_score(*runs_of(campaign, "runs/*energy*"), last=20)
    assert float(row["score_energy"]) == pytest.approx(score)


def test_cue_off_is_set_only_against_the_runs_that_were_replayed(
    campaign, measure, saved_rows, tmp_path
):
    replay = runs_of(campaign, "cue_off/*")[1]
    sources = runs_of(campaign, "runs/uniform_lifespan*size-101*")
    table = tables.replays(measure([replay, *sources], tmp_path).design)
    (row,) = saved_rows(table)
    assert table.caption.startswith("Cue on and off") and row["same_maps"] == "True"
    assert float(row["score_evolved"]) == pytest.approx(mean_score(sources[1]))
    assert float(row["score_replayed"]) == pytest.approx(mean_score(replay))


def test_a_replay_on_another_map_says_so(small_run, measure, tmp_path):
    evofor.reevaluate(small_run, tmp_path / "moved.h5", workers=1, seed=1)
    table = tables.replays(measure([small_run, tmp_path / "moved.h5"], tmp_path / "c").design)
    assert table.rows[0]["same_maps"] is False
    assert "same maps" not in table.caption


def test_waiting_times_across_sizes_weigh_each_size_alike(study, campaign):
    def hit_ratio(path):
        with evofor.open_run(path) as run:
            gaps = np.diff(np.flatnonzero(run.hits()))
        return np.quantile(gaps, 0.95) / np.median(gaps)

    sizes = (runs_of(campaign, f"runs/uniform_lifespan*size-{size}*") for size in (61, 101))
    expected = np.median([np.median([hit_ratio(path) for path in paths]) for paths in sizes])
    table = tables.waiting_across_sizes(study.design, list(study.design.sweeps("size")))
    assert table.rows[0]["runs"] == 4
    assert table.rows[0]["hit_ratio"].mean == pytest.approx(expected)
