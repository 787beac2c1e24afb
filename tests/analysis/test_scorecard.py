import math

import numpy as np
import pytest

import evofor

SHORT_PAPER = """
[config]
lifespan = 200
population = 2
generations = 2
[[grid]]
landscape = "uniform"
replicates = 2
[[grid]]
size = 211
"""


@pytest.mark.parametrize(
    ("published", "published_sd", "ours", "sd", "is_r2", "expected"),
    [
        ("0.030", 0.003, 0.0404, 0.004, False, "agrees"),  # the margin is 0.01 + 0.0005
        ("0.030", 0.003, 0.0406, 0.004, False, "differs"),
        ("0.03", 0.003, 0.0406, 0.004, False, "agrees"),
        ("0.030", 0.003, 0.030, 0.016, False, "inconclusive"),
        ("0.990", 0, 0.990, 0.006, True, "inconclusive"),
        ("2.0", 0, 2.1, math.nan, False, "differs"),
        ("2.0", 0, math.nan, math.nan, False, "no run"),
    ],
)
def test_the_rule_of_agreement(script, published, published_sd, ours, sd, is_r2, expected):
    assert script("agreement").outcome(published, published_sd, ours, sd, is_r2) == expected


def test_a_statement_fails_outside_its_range(script):
    is_within = script("agreement").is_within
    assert is_within(0.954, "0.78", "0.95") and not is_within(0.956, "0.78", "0.95")
    assert is_within(999, "999", "") and not is_within(0, "0", "")
    assert not is_within(math.nan, "390", "547")


def test_the_scorecard_sets_our_value_beside_every_published_one(script, monkeypatch, tmp_path):
    (tmp_path / "short.toml").write_text(SHORT_PAPER)
    runs = script("finishing").finish(tmp_path / "short.toml", tmp_path, 1)
    script("paper").switch_cue_off(runs, 1)
    monkeypatch.setattr(scorecard := script("scorecard"), "MAPS", 2)
    sections = []

    def preface(tables):
        sections.extend(scorecard.scorecard(tables))
        raise InterruptedError  # before the figures are drawn

    with pytest.raises(InterruptedError):
        evofor.write_report(
            tmp_path, tmp_path / "report", validation=10, workers=1, preface=preface
        )
    (section,) = sections
    tally, statements, values = section.items[-3:]
    assert len(values.rows) == tally.rows[-1]["values"] == 150

    def ours(quantity, size=503):
        rows = (r for r in values.rows if (r["quantity"], r["size"]) == (quantity, size))
        return next(row for row in rows if row["landscape"] == "uniform")

    for row, pattern in (
        (ours("score"), "runs/uniform_lifespan-200_population-2_gen*"),
        (ours("score", 211), "runs/*size-211*"),
        (ours("score_cue_off"), "cue_off/*"),
    ):
        table = evofor.classify_many(sorted(tmp_path.glob(pattern))).table
        assert row["all"][0] == pytest.approx(table["score"].mean())
        assert row["all_n"] == table["source"].nunique()
    assert ours("score")["published"] == (0.017, 0.002)
    assert ours("score")["all_outcome"] != "agrees"  # two generations evolve nothing
    assert ours("score", 1009)["all_outcome"] == "no run"
    assert statements.rows[0]["all_count"] == "2 of 2"
    (tail,) = (row for row in statements.rows if row["quantity"] == "long_steps")
    assert tail["all_count"] == "0 of 2"  # founders' steps are broad, and have no tail

    replay = next(tmp_path.glob("cue_off/*"))
    readings = script("cue_off").readings(replay)
    assert readings["fittest without the cue"] == evofor.classify_many(replay).table["score"].mean()
    assert math.isfinite(readings["champion replayed"])


def test_long_steps_are_counted_against_the_median_of_the_generation(script, tmp_path):
    config = evofor.Config(size=101, lifespan=50, population=8, generations=3)
    evofor.evolve(config, path := tmp_path / "run.h5", workers=1)
    for generation in (0, -1):
        with evofor.open_run(path) as run:
            steps = run.genomes(generation)[:, 0]
        expected = 100 * np.mean(steps >= 1.5 * np.median(steps))
        assert script("scorecard").long_steps(path, generation, 1.5) == expected > 0
