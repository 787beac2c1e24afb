import numpy as np
import pytest
from scipy import stats

import evofor
from evofor._native.crew import Crew
from evofor.model.breeding import Breeder, founders


def bred(parents, fitness, agents=None, **keys):
    parents = np.ascontiguousarray(parents, np.int16)
    config = evofor.Config(population=len(parents), genome_length=parents.shape[2], **keys)
    rows, places = parents.reshape(len(parents), -1), range(*agents or [len(parents)])
    children = Breeder(config, Crew(1)).breed(rows, np.asarray(fitness, float), 7, places)
    return children.reshape(-1, *parents.shape[1:])


def uniform_parents(values, length=30):
    return np.broadcast_to(np.reshape(values, (len(values), -1, 1)), (len(values), 3, length))


def test_founding_loci_are_uniform_over_their_ranges():
    genomes = founders(evofor.Config(size=21, population=500))
    for trait, (low, high) in enumerate([(1, 10), (1, 21), (0, 35)]):
        values, counts = np.unique(genomes[:, trait], return_counts=True)
        assert values.tolist() == list(range(low, high + 1))
        assert stats.chisquare(counts).pvalue > 1e-3


def test_elites_are_copied_unchanged_and_ties_go_to_the_lower_index():
    parents = founders(evofor.Config(population=10))
    children = bred(parents, [1, 5, 2, 9, 5, 5, 0, 0, 3, 1], elite_fraction=0.39)
    np.testing.assert_array_equal(children[:3], parents[[3, 1, 4]])
    assert len(children) == 10 and not (children[3:, None] == parents).all(axis=(2, 3)).any()


@pytest.mark.parametrize("elite_fraction", [0.005, 0.01, 0.37, 1])
def test_elites_come_in_the_order_of_a_stable_sort(elite_fraction):
    fitness = np.random.default_rng(0).integers(0, 50, 200)
    children = bred(uniform_parents(np.arange(200)), fitness, elite_fraction=elite_fraction)
    count = round(200 * elite_fraction)
    np.testing.assert_array_equal(children[:count, 0, 0], np.argsort(-fitness, stable=True)[:count])


@pytest.mark.parametrize("fitness, shares", [([1, 3, 0, 6], [1, 3, 0, 6]), ([0] * 4, [1] * 4)])
def test_parents_are_drawn_independently_in_proportion_to_fitness(fitness, shares):
    parents = uniform_parents(np.arange(20_000) % 4 + 1, length=2)
    children = bred(parents, fitness * 5000, mutations=0, elite_fraction=0)
    counts = np.histogram2d(*children[::2, 0].T, bins=np.arange(1, 6))[0]
    expected = np.outer(shares, shares) / sum(shares) ** 2 * 10_000
    assert not counts[expected == 0].any()
    assert stats.chisquare(counts[expected > 0], expected[expected > 0]).pvalue > 1e-3


def test_siblings_share_out_their_parents_loci_in_shuffled_halves():
    parents = np.broadcast_to(np.arange(1, 15).reshape(2, 1, 7), (2, 3, 7))
    children = bred(np.tile(parents, (700, 1, 1)), [1] * 1400, mutations=0, elite_fraction=0)
    for first, second in zip(children[::2, 0], children[1::2, 0], strict=True):
        for whole in ([*first[:3], *second[3:]], [*second[:3], *first[3:]]):
            assert sorted(whole) in parents[:, 0].tolist()
    pairs = np.bincount((children[:, 0, 0] - 1) % 7 * 7 + (children[:, 1, 0] - 1) % 7)
    assert len(pairs) == 49 and stats.chisquare(pairs).pvalue > 1e-3


def test_mutations_are_rounded_normal_numbers():
    changes = bred(uniform_parents([18] * 1000), [1] * 1000, mutations=30, elite_fraction=0) - 18
    edges = np.r_[-99, np.arange(-6.5, 7), 99]
    expected = np.diff(stats.norm(0, 2).cdf(edges)) * changes.size
    assert stats.chisquare(np.histogram(changes, edges)[0], expected).pvalue > 1e-3


def test_mutated_loci_are_distinct_and_clipped_not_wrapped():
    parents = uniform_parents([[9, 9, 9]] * 300)
    children = bred(parents, [1] * 300, size=40, mutation_sigma=10**6, elite_fraction=0)
    assert ((children != 9).sum(axis=2) == 6).all()
    assert stats.chisquare((children != 9).sum(axis=(0, 1))).pvalue > 1e-3
    assert [np.unique(children[:, trait]).tolist() for trait in range(3)] == [
        [1, 9, 20],
        [1, 9, 40],
        [0, 9, 35],
    ]


@pytest.mark.parametrize("elite_fraction", [0, 0.3, 1])
def test_any_share_of_a_generation_can_be_bred_alone(elite_fraction):
    parents, fitness = founders(evofor.Config(population=10)), np.arange(10) % 4
    whole = bred(parents, fitness, elite_fraction=elite_fraction)
    for start in range(11):
        for stop in range(start, 11):
            part = bred(parents, fitness, (start, stop), elite_fraction=elite_fraction)
            np.testing.assert_array_equal(part, whole[start:stop])
