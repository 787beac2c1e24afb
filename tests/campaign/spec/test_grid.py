import dataclasses

import numpy as np
import pytest

import evofor
from evofor.campaign import runs
from evofor.campaign.spec.grid import shipped_campaigns
from evofor.config import DEFAULTS, KEYS


def identities(campaign):
    return {(run.name, run.config.seed) for run in campaign.runs}


def test_grids_are_products_joined_without_duplicates(load):
    campaign = load("""
        replicates = 2
        [config]
        lifespan = 70
        [[grid]]
        landscape = ["uniform", "levy:2"]
        density = [0.15, 0.3]
        [[grid]]
        landscape = "levy:2.0"
        density = [0.30, 0.45]
        [[grid]]
        lifespan = 80
        replicates = 1
    """)
    got = [(r.config.landscape, r.config.density, r.config.lifespan) for r in campaign.runs]
    points = [("uniform", 0.15), ("uniform", 0.3), *[("levy:2.0", d) for d in (0.15, 0.3, 0.45)]]
    assert got == [(*p, 70) for p in points for _ in range(2)] + [("uniform", 0.15, 80)]
    assert [run.replicate for run in campaign.runs] == [0, 1] * 5 + [0]
    assert len({run.config.seed for run in campaign.runs}) == 11


@pytest.mark.parametrize("key", KEYS)
def test_every_key_is_an_axis(load, key):
    default = DEFAULTS[key]
    words = {"landscape": "levy:1.0", "cue_ties": "random", "fitness": "energy", "record": "best"}
    other = words.get(key) or (not default if isinstance(default, bool) else default * 2 or 1)
    campaign = load(f"[config]\ngroup_size = 4\n[[grid]]\n{key} = {[default, other]!r}".lower())
    assert [getattr(run.config, key) for run in campaign.runs] == [default, other]
    assert len({run.name for run in campaign.runs}) == 2


def test_seeds_and_names_are_those_of_the_first_release(load):
    grown = load("seed = 7\nreplicates = 2\n[config]\ngenerations = 9\nwrap_sensing = true")
    pinned = [*evofor.load_campaign("suite").runs[::5], grown.runs[1]]
    pinned.append(load("replicates = 2\n[[grid]]\nseed = 5\np_cue = 0").runs[1])
    assert [(run.name, run.config.seed) for run in pinned] == [
        ("uniform_r0_d6d6df613c4b", 243252314174734),
        ("levy-3.0_r0_d4c22da08603", 193653287713895),
        ("uniform_wrap_sensing-true_generations-9_r1_571d76f8b6dd", 218840651348645),
        ("uniform_p_cue-0.0_seed-5_r1_e37493f488b2", 179915625389786),
    ]


def test_a_key_added_by_a_later_version_changes_no_seed_or_name(monkeypatch):
    config = evofor.Config(size=211)
    before = list(runs.replicates_of(config, 2, own_seed=False))
    monkeypatch.setitem(KEYS, "predators", dataclasses.field(default=0))
    monkeypatch.setitem(DEFAULTS, "predators", 0)
    later = evofor.Config(size=211)
    assert later.identity()["predators"] == 0
    assert list(runs.replicates_of(later, 2, own_seed=False)) == before


def test_a_campaign_can_grow_and_be_reordered_without_changing_its_runs(load):
    small = load("replicates = 2\n[[grid]]\nsize = [50, 60]")
    large = load("replicates = 3\n[[grid]]\np_cue = [0, 0.5]\nsize = [70, 60, 50]")
    assert identities(small) < identities(large)


def test_spelling_and_written_defaults_change_nothing(load):
    plain = load('[[grid]]\nlandscape = "levy:2"\nmove_cost = 2\nsize = 60\ngenerations = 9')
    ornate = load(
        "Replicates = 1.0\n[Config]\nseed = 42\ndensity = 0.150\nGenerations = 9.0\n"
        '[grid]\nSize = [60.0, 60]\nmove-cost = [2.0, 2]\nlandscape = ["LEVY:2.0"]\nregrowth = 0'
    )
    assert plain.runs == ornate.runs


def test_the_campaigns_seed_changes_every_run(load):
    grid = "\n[[grid]]\nsize = [50, 60]"
    first, second = load(grid), load("seed = 1" + grid)
    assert second.runs == load("[config]\nseed = 1" + grid).runs
    assert len({part for c in (first, second) for pair in identities(c) for part in pair}) == 8


def test_replicates_get_other_maps(load):
    maps = [evofor.make_landscape(r.config) for r in load("replicates = 2\n[config]").runs]
    assert (maps[0] & maps[1]).mean() == pytest.approx(0.15**2, rel=0.1)


def test_a_seed_in_a_grid_is_used_as_it_is_and_pairs_the_conditions(load):
    campaign = load("replicates = 2\n[[grid]]\np_cue = [0, 1]\nseed = [1, 2]")
    without, with_cue = ([r.config.seed for r in campaign.runs[i : i + 4]] for i in (0, 4))
    assert without == with_cue
    assert without[::2] == [1, 2] and len(set(without)) == 4


def test_generations_change_the_name_but_not_the_seed(load):
    campaign = load("[[grid]]\ngenerations = [10, 1500, 3000]")
    assert len({run.config.seed for run in campaign.runs}) == 1
    families, lengths = zip(*(runs.lineage(run.name) for run in campaign.runs), strict=True)
    assert len(set(families)) == 1 and lengths == (10, 1500, 3000)


def test_the_record_changes_the_name_but_not_the_seed(load):
    full, best = load('[[grid]]\nrecord = ["full", "best"]').runs
    assert full.config.seed == best.config.seed and full.name != best.name
    assert runs.lineage(full.name)[0] != runs.lineage(best.name)[0]


def test_a_map_counts_by_content_and_lies_relative_to_the_file(load, tmp_path):
    sites = np.eye(12, dtype=bool)
    for name, content in [("a", sites), ("copy", sites), ("b", ~sites)]:
        np.save(tmp_path / f"{name}.npy", content)
    first, second = load(
        '[[grid]]\nlandscape = ["file:a.npy", "file:copy.npy", "file:b.npy"]\ndensity = [0.1, 0.2]'
    ).runs
    assert first.config.size == 12 and first.config.seed != second.config.seed
    assert identities(load('[config]\nlandscape = "file:copy.npy"')) == {
        (first.name, first.config.seed)
    }


def test_a_name_stays_short_enough_for_a_file_and_distinct(load):
    keys = ("density", "p_cue", "move_cost", "resource_gain", "elite_fraction", "mutation_sigma")
    common = "\n".join(f"{key} = 0.12345678901234567" for key in keys)
    names = {run.name for run in load(f"[config]\n{common}\n[[grid]]\nsize = [50, 60]").runs}
    assert len(names) == 2 and max(map(len, names)) < 200


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("replicate = 2", 'did you mean "replicates"'),
        ("replicates = 0", "replicates must be a whole number from 1"),
        ("replicates = true", "replicates must be"),
        ("size = 50", "put it under [config]"),
        ("grid = []", "no runs"),
        ("grid = [1]", "grid 1: must be a table"),
        ("[[config]]", "must be one table"),
        ("seed = 1\n[config]\nseed = 2", "seed is given twice"),
        ("[config]\nsize = [50, 60]", "an axis belongs in a [[grid]]"),
        ("[config]\nreplicates = 2", "belongs at the top"),
        ("[[grid]]\n[[grid]]\ndensty = [0.1]", 'grid 2: unknown key "densty"; did you mean'),
        ("[[grid]]\ndensity = [0.1, 7]", "grid 1: density must be"),
        ("[[grid]]\ndensity = [[0.1]]", "grid 1: density must be"),
        ("[[grid]]\nsize = []", "size has no values"),
        ("[[grid]]\nsize = 50\nSize = 60", "given twice"),
        ("[[grid]]\nmutations = [2, 8]\ngenome_length = [30, 4]", "grid 1: mutations (8) cannot"),
        ('[[grid]]\nlandscape = ["uniform", "file:gone.png"]', "gone.png"),
    ],
)
def test_a_mistake_names_its_place(load, text, message):
    with pytest.raises(evofor.InputError, match=r"grid\.toml: ") as raised:
        load(text)
    assert message in str(raised.value)


def test_a_grid_past_the_limit_is_refused_without_being_expanded(load):
    keys = ("size", "lifespan", "cue_radius", "population", "generations", "seed")
    axes = "\n".join(f"{key} = {list(range(100, 200))}" for key in keys)
    with pytest.raises(evofor.InputError, match=r"1,000,000,000,000 runs.*limited to 100,000"):
        load(f"[[grid]]\n{axes}")


def test_paper_is_the_union_of_its_experiments_which_share_the_suite():
    sizes = {"replicates": 30, "sizes": 18, "densities": 30, "ablation": 12}
    parts = [set(evofor.load_campaign(name).runs) for name in sizes]
    assert [len(part) for part in parts] == list(sizes.values())
    paper, suite = evofor.load_campaign("paper").runs, evofor.load_campaign("suite").runs
    assert len(paper) == 72 and set(paper) == set.union(*parts)
    assert len(suite) == 6 and set(suite) == set.intersection(*parts)


@pytest.mark.parametrize("name", shipped_campaigns())
def test_a_shipped_campaign_is_found_by_name_beside_a_folder_of_that_name(
    name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).mkdir()
    assert evofor.load_campaign(name).name == name


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(evofor.InputError, match='did you mean "paper"'):
        evofor.load_campaign("papers")
