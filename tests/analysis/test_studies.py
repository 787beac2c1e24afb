"""Each study goes from a tiny campaign to its table and figure."""

import numpy as np
import pandas as pd
import pytest

import evofor

TINY = """
replicates = 2
[config]
size = 51
lifespan = 200
population = 4
generations = 3
record = "best"
"""


@pytest.fixture
def measure(tmp_path):
    def measure(study, grids):
        (tmp_path / "tiny.toml").write_text(TINY + grids)
        table = study.measure(tmp_path / "tiny.toml", tmp_path)
        assert study.draw(table).axes
        return table

    return measure


@pytest.mark.parametrize("name", ["modes", "phases", "groups", "classics"])
def test_a_study_ships_a_campaign_of_five_replicates_and_small_files(script, name):
    runs = evofor.load_campaign(script("studies").STUDIES[name].CAMPAIGN).runs
    assert {run.config.record for run in runs} == {"best"}
    assert 5 * sum(run.replicate == 0 for run in runs) <= len(runs)


def test_the_study_of_phases_has_the_papers_own_runs():
    small, full = (evofor.load_campaign(name).runs for name in ("study_phases", "replicates"))
    assert [run.config.replace(record="full") for run in small] == [run.config for run in full]


def test_two_modes_are_compared_with_one_on_the_same_map(script, measure):
    modes = script("study.modes")
    table = measure(modes, "[[grid]]\nseed = 1\nmodes = [1, 2]")
    assert ((table["truth"] == modes.ONE) == (table["modes"] == 1)).all()
    one, two = (table["late_fitness"][table["modes"] == n].prod() for n in (1, 2))
    assert modes.summarise(table)["gain"].item() == pytest.approx(np.sqrt(two / one))


@pytest.mark.parametrize(
    ("fitness", "truth", "expected"),
    [
        ([2, 2.1, 1.9], "two distinct modes", "pays"),
        ([2, 0.9, 1.9], "two distinct modes", "is used, with no clear gain"),
        ([1, 1.1, 0.9], "second mode abandoned", "is abandoned"),
    ],
)
def test_a_second_mode_pays_only_beyond_the_scatter_of_runs(script, fitness, truth, expected):
    runs = {"modes": [1, 1, 1, 2, 2, 2], "replicate": [0, 1, 2] * 2, "truth": truth}
    setting = {"fitness_function": "intake", "landscape": "uniform", "cue_radius": 2}
    said = {"late_fitness": [1, 1, 1, *fitness], "score": 0.0, "two-phase": 0.0}
    summary = script("study.modes").summarise(pd.DataFrame(runs | setting | said))
    assert summary["second_mode"].item() == expected


def test_joining_is_worth_nothing_where_no_mate_is_seen(script, measure, tmp_path):
    groups = script("study.groups")
    grid = "[[grid]]\nseed = 1\ngroup_size = 2\n"
    table = measure(groups, f"{grid}{grid}evolve_join = true\njoin_radius = [0, 60]")
    assert table["case"].value_counts().to_dict() == dict.fromkeys(groups.CASES, 2)
    assert (table["group_gain"][table["case"] == groups.HERITABLE] != 0).all()
    with evofor.open_run(next(tmp_path.glob("runs/*radius-0*"))) as blind:
        assert groups.worth_of_joining(blind) == {"group_gain": 0, "own_gain": 0}


def test_the_study_of_phases_has_a_row_for_each_run_and_control(script, measure, monkeypatch):
    monkeypatch.setattr(phases := script("study.phases"), "REPLICATES", 2)
    monkeypatch.setattr(phases, "PATHS", 1)
    table = measure(phases, '[[grid]]\nlandscape = "uniform"')
    assert table["subject"].value_counts().to_dict() == dict.fromkeys(
        ["uniform", *phases.CONTROLS], 2
    )


def test_the_classics_have_exact_values_and_evolved_foragers(script, measure, monkeypatch):
    classics = script("study.classics")
    small = {"REPLICATES": 2, "WALKERS": 10, "LOCI": 36, "STEPS": (100,)}
    for name, value in (small | {"SEARCH": evofor.Config(size=101, lifespan=100)}).items():
        monkeypatch.setattr(classics, name, value)
    summary = classics.summarise(measure(classics, "[[grid]]\nregrowth = [0, 1]"))
    assert summary["exact"].dropna().round(1).tolist() == [49.5, 25, 81, 225]
    assert len(summary.xs("evolved efficiency", level="case")) == 2
