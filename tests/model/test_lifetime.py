import numpy as np
import pytest
from scipy import stats

import evofor
from evofor.model.angles import turn_table
from evofor.model.breeding import founders
from evofor.model.habitat import Habitat
from evofor.model.streams import Purpose, Stream, happens

CONFIG = evofor.Config(size=41, lifespan=200, population=9)
LAND, GENOMES = evofor.make_landscape(CONFIG), founders(CONFIG)


def changed(value, trait=0, dtype=np.int64):
    genomes = GENOMES.astype(dtype)
    genomes[2, trait, 5] = value
    return genomes


@pytest.mark.parametrize("workers", [2, 3, 64, None])
def test_scores_do_not_depend_on_the_threads(vector_path, workers):
    alone = evofor.evaluate(LAND, GENOMES, CONFIG)
    np.testing.assert_array_equal(
        evofor.evaluate(LAND, GENOMES, CONFIG, workers).fitness, alone.fitness
    )


def test_any_layout_of_the_same_values_gives_the_same_scores():
    expected = evofor.evaluate(LAND, GENOMES, CONFIG).fitness
    for land, genomes in [
        (np.asfortranarray(LAND), np.asfortranarray(GENOMES)),
        (LAND.astype(float), GENOMES.astype(">f4")),
        (LAND.tolist(), GENOMES.tolist()),
        ((LAND * np.uint8(128)).view(bool), GENOMES.astype(np.uint64)),
    ]:
        np.testing.assert_array_equal(evofor.evaluate(land, genomes, CONFIG).fitness, expected)


def test_no_agents_give_no_scores():
    assert evofor.evaluate(LAND, GENOMES[:0], CONFIG).fitness.shape == (0,)


def test_free_movement_without_food_is_zero_and_not_nan():
    scores = evofor.evaluate(LAND & False, GENOMES, CONFIG.replace(move_cost=0))
    assert not scores.eta_energy.any()


@pytest.mark.parametrize(
    "genomes, message",
    [
        (GENOMES[0], "shape"),
        (GENOMES[:, :2], "shape"),
        (GENOMES[:, :, :0], "shape"),
        ([[1], [1, 2]], "shape"),
        (GENOMES.astype(str), "whole numbers"),
        (changed(0), r"genomes\[2, 0, 5\] is 0, but a step .* from 1 to 20"),
        (changed(21), "step"),
        (changed(2**16 + 1), "is 65537"),
        (changed(42, 1), "speed"),
        (changed(36, 2), "turn"),
        (changed(-1, 2), "turn"),
        (changed(1.5, dtype=float), "is 1.5"),
        (changed(np.nan, 2, float), "is nan"),
    ],
)
def test_bad_genomes_are_refused_with_the_cause(genomes, message):
    with pytest.raises(evofor.InputError, match=message):
        evofor.evaluate(LAND, genomes, CONFIG)


@pytest.mark.parametrize("land", [LAND[1:], LAND[0], LAND * 0.5, LAND * np.nan, None])
def test_bad_landscapes_are_refused(land):
    with pytest.raises(evofor.InputError, match="landscape"):
        evofor.evaluate(land, GENOMES, CONFIG)


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", 10**6])
def test_bad_worker_counts_are_refused(workers):
    with pytest.raises(evofor.InputError, match="workers"):
        evofor.evaluate(LAND, GENOMES, CONFIG, workers)


def test_a_vector_path_that_the_machine_lacks_is_refused(monkeypatch):
    monkeypatch.setenv("EVOFOR_VECTOR", "avx1024")
    with pytest.raises(evofor.InputError, match="portable"):
        evofor.evaluate(LAND, GENOMES, CONFIG)


def test_starts_are_uniform_over_the_resources_and_headings_over_the_circle():
    config = evofor.Config(size=1001, density=0.0001, lifespan=1, p_cue=0)
    land = evofor.make_landscape(config)
    genomes = np.tile(np.array([[500], [500], [0]], np.int16), (20_000, 1, 1))
    with Habitat(land, config) as habitat:
        paths = habitat.replay(genomes, 0, np.arange(len(genomes)))
    sites, counts = np.unique(paths.starts, axis=0, return_counts=True)
    np.testing.assert_array_equal(sites, np.argwhere(land))
    assert stats.chisquare(counts).pvalue > 1e-3
    angles = np.arctan2(*paths.steps[:, 0].T.astype(float))
    assert stats.kstest(angles, stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


def test_the_parts_of_a_decision_are_uniform_and_independent():
    stream = Stream(1, Purpose.DECISIONS, 0, 0)
    counts = np.zeros((5, 5, 5, 2))
    for _ in range(50_000):
        *loci, lot = stream.decision(5)
        counts[*loci, int(happens(lot, 0.3))] += 1
    expected = np.broadcast_to([0.7, 0.3], counts.shape) * 50_000 / 125
    assert stats.chisquare(counts.ravel(), expected.ravel()).pvalue > 1e-3


@pytest.mark.parametrize("bins", [1, 7, 36, 10_000])
def test_turns_are_accurate_and_mirror_exactly(bins):
    table, angles = turn_table(bins), 2 * np.pi * np.arange(bins) / bins
    np.testing.assert_allclose(table, np.c_[np.cos(angles), np.sin(angles)], rtol=0, atol=2e-15)
    np.testing.assert_array_equal(table[1:], table[:0:-1] * [1, -1])


def test_sixty_and_ninety_degrees_are_exact():
    assert (turn_table(36)[6, 0], *turn_table(36)[9]) == (0.5, 0, 1)
