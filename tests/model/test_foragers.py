"""What holds for any foragers with modes or in groups."""

import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import evofor
from evofor.model.breeding import founders
from evofor.model.habitat import Habitat, working_memory
from evofor.model.lifetime import walk

CONFIG = evofor.Config(size=41, lifespan=100, population=12, modes=2, group_size=3)
LAND, GENOMES = evofor.make_landscape(CONFIG), founders(CONFIG)
CHANCES = np.full((12, 2, 4), 0.3)
SCAN, TRAVEL = [[1] * 36, [1] * 36, list(range(36))], [[60] * 36, [10] * 36, [0] * 36]


def changed(value):
    chances = CHANCES.copy()
    chances[7, 1, 2] = value
    return chances


# Meals, distance and distinct sites, each with its standard error, over 4,000 lifetimes of an
# independent program with other random streams.
@pytest.mark.parametrize(
    "genome, chances, group_size, expected",
    [
        (SCAN, [(0, 0, 1, 0)], 1, [(1544, 13), (4000, 0), (2487, 9)]),
        (SCAN + TRAVEL, [(0.02, 0, 1, 0), (0, 1, 0, 0)], 1, [(2899, 5), (6883, 40), (3572, 3)]),
        (SCAN, [(0, 0, 1, 0)], 20, [(695, 3), (4000, 0), (1979, 3)]),
        (SCAN, [(0, 0, 1, 0.3)], 20, [(586, 4), (4000, 0), (2270, 6)]),
    ],
)
def test_fixed_strategies_agree_with_an_independent_program(genome, chances, group_size, expected):
    with np.load(Path(__file__).parents[2] / "benchmarks/baseline/cases.npz") as cases:
        land = cases["levy3_landscape"]
    config = evofor.Config(cue_radius=2, lifespan=4000, modes=len(chances), group_size=group_size)
    scores = evofor.evaluate(land, [genome] * 4000, config, chances=[chances] * 4000)
    for counts, (mean, error) in zip(
        (scores.eaten, scores.distance, scores.distinct), expected, strict=True
    ):
        groups = counts.reshape(-1, group_size).mean(axis=1)
        assert abs(groups.mean() - mean) <= 3 * np.hypot(error, stats.sem(groups))


def test_no_place_in_a_group_has_an_advantage():
    # A crowded map, on which many meals are contested.
    config = evofor.Config(size=6, density=0.3, lifespan=999, regrowth=7, group_size=5, p_cue=1)
    lives = walk(evofor.make_landscape(config), [SCAN] * 3000, config)
    meals = lives.hits.sum(axis=1).reshape(-1, 5)
    assert stats.friedmanchisquare(*meals.T).pvalue > 1e-3
    np.testing.assert_allclose(meals.mean(axis=0), meals.mean(), rtol=0.01)


@pytest.mark.parametrize("group_size", [2, 20, 200])
def test_a_group_never_eats_a_resource_twice(vector_path, group_size):
    config = evofor.Config(size=50, lifespan=400, population=400, group_size=group_size, p_join=0.3)
    land = evofor.make_landscape(config)
    lives = walk(land, [SCAN] * 400, config)
    sites = np.ravel_multi_index(lives.xy.T, land.shape, mode="wrap").T.reshape(
        400 // group_size, -1
    )
    for visited, ate in zip(sites, lives.hits.reshape(sites.shape) > 0, strict=True):
        assert sorted(visited[ate]) == np.intersect1d(visited, np.flatnonzero(land)).tolist()


def test_one_mode_with_a_chance_of_the_cue_is_the_paper_s_forager(vector_path):
    config = evofor.Config(size=41, lifespan=300, p_cue=0.37)
    genomes, chances = founders(config), [[(0.4, 0.9, 0.37, 0)]] * 40
    given = walk(LAND, genomes, config.replace(p_cue=1), chances=chances)
    for ours, theirs in zip(given, walk(LAND, genomes, config), strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("workers", [1, 3, 9])
def test_scores_are_those_of_the_paths_on_any_threads(workers):
    scores = evofor.evaluate(LAND, GENOMES, CONFIG, workers, generation=5, chances=CHANCES)
    lives = walk(LAND, GENOMES, CONFIG, generation=5, chances=CHANCES)
    np.testing.assert_array_equal(scores.eaten, lives.hits.sum(axis=1))
    shares = np.stack([lives.modes == 0, lives.modes == 1], axis=1).mean(axis=2)
    np.testing.assert_array_equal(scores.mode_shares, shares)


def test_one_member_of_each_group_can_be_replayed():
    with Habitat(LAND, CONFIG) as habitat:
        everyone = habitat.replay(GENOMES, 2, np.arange(12), CHANCES)
        chosen = habitat.replay(GENOMES, 2, np.arange(12), CHANCES, places=[2, 0, 1, 1])
    for few, many in zip(chosen, everyone, strict=True):
        np.testing.assert_array_equal(few, many[[2, 3, 7, 10]])


def test_a_stop_within_a_lifetime_is_heeded_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr("evofor.model.habitat.SLICE_UPDATES", 240)
    stop, answers = threading.Event(), iter([False, False, True])
    stop.is_set = lambda: next(answers)
    with Habitat(LAND, CONFIG) as habitat:
        expected = habitat.live(GENOMES, 0, chances=CHANCES)
        assert habitat.live(GENOMES, 1, stop=stop, chances=CHANCES) is None
        np.testing.assert_array_equal(habitat.live(GENOMES, 0, chances=CHANCES), expected)
        answers = iter([False, True])
        assert habitat.live(GENOMES, 1, stop=stop, chances=CHANCES) is None
    del habitat
    with Habitat(LAND, CONFIG) as successor:
        np.testing.assert_array_equal(successor.live(GENOMES, 0, chances=CHANCES), expected)


def test_a_group_too_large_for_memory_is_refused(monkeypatch):
    config = evofor.Config(population=10_000, group_size=10_000)
    assert working_memory(config, 1)[1] > 10_000 * 503**2 // 8
    monkeypatch.setattr("evofor.machine.allowed_memory", lambda: 2**28)
    with pytest.raises(evofor.InputError, match=r"group_size 10000.*smaller groups"):
        Habitat(evofor.make_landscape(config), config)


def test_paths_too_long_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr("evofor.machine.allowed_memory", lambda: 2**28)
    with pytest.raises(evofor.InputError, match="12 lifetimes"):
        walk(LAND, GENOMES, CONFIG.replace(lifespan=10**7), chances=CHANCES)


@pytest.mark.parametrize("call", [evofor.evaluate, walk])
@pytest.mark.parametrize(
    "genomes, chances, keys, message",
    [
        (
            GENOMES,
            None,
            {},
            r"genes for switch, switch_after_meal; pass chances of shape \(12, 2, 4",
        ),
        (GENOMES[:, :3], None, {"modes": 1, "evolve_cue": True}, "genes for cue"),
        (GENOMES[:, :3], CHANCES, {}, "genomes must have shape"),
        (GENOMES[:10], CHANCES[:10], {}, r"group_size \(3\) must divide .* \(10\)"),
        (GENOMES, CHANCES[:, 0], {}, r"have shape \(12, 4\), but must have shape \(12, 2, 4\)"),
        (GENOMES, [[1], [1, 2]], {}, "shape"),
        (GENOMES, CHANCES.astype(str), {}, "numbers"),
        (GENOMES, changed(1.5), {}, r'chances\[7, 1, 2\] is 1.5, but the chance "cue"'),
        (GENOMES, changed(-0.1), {}, "is -0.1"),
        (GENOMES, changed(np.nan), {}, "is nan"),
        (GENOMES, CHANCES, {"group_size": 1}, "needs a group"),
    ],
)
def test_bad_foragers_are_refused_with_the_cause(call, genomes, chances, keys, message):
    with pytest.raises(evofor.InputError, match=message):
        call(LAND, genomes, CONFIG.replace(**keys), chances=chances)


def test_a_fitness_that_is_no_number_is_refused():
    with pytest.raises(evofor.InputError, match="1 / cues"):
        evofor.evaluate(LAND, GENOMES, CONFIG.replace(fitness="1 / cues"), chances=CHANCES * 0)
