"""The compiled operators against their plain-Python twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evofor
from evofor._native.crew import Crew
from evofor._native.genetics import grouping
from evofor.model.breeding import Breeder, first_population, ranked
from evofor.model.heredity import PROBABILITIES, Heredity
from evofor.model.reference_breeding import Agent, next_generation


def as_agents(population, config):
    heredity = Heredity(config)
    genes = heredity.split(population).get("chance_genes", np.zeros((len(population), 1, 4), int))
    chances = genes[:, :, heredity.heritable].reshape(len(population), -1).tolist()
    return list(map(Agent, heredity.genomes(population).tolist(), chances))


@st.composite
def configs(draw):
    group, loci = draw(st.sampled_from([1, 1, 2, 5])), draw(st.sampled_from([1, 2, 7]))
    return evofor.Config(
        size=draw(st.sampled_from([2, 40])),
        population=group * draw(st.integers(1, 7)),
        group_size=group,
        genome_length=loci,
        mutations=draw(st.integers(0, loci)),
        mutation_sigma=draw(st.sampled_from([0, 2, 70])),
        elite_fraction=draw(st.sampled_from([0, 0.3, 1])),
        modes=draw(st.integers(1, 4)),
        evolve_cue=draw(st.booleans()),
        evolve_join=group > 1 and draw(st.booleans()),
        max_step=draw(st.sampled_from([0, 3, 32_767])),
        max_speed=draw(st.sampled_from([0, 2])),
        seed=draw(st.integers(0, 2**64 - 1)),
    )


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(config=configs(), data=st.data())
def test_any_share_of_the_children_equals_the_reference(config, data):
    parents, count = first_population(config), config.population
    fitness = np.random.default_rng(config.seed).integers(-1, 4, count) / 3
    expected = next_generation(as_agents(parents, config), fitness.tolist(), config, 5)
    breeder = Breeder(config, Crew(1))
    assert as_agents(breeder.breed(parents, fitness, 5, range(count)), config) == expected
    first = data.draw(st.integers(0, count - 1))
    share = range(first, data.draw(st.integers(first + 1, count)))
    fetched = breeder.breed(lambda wanted: parents[wanted], fitness, 5, share)
    assert as_agents(fetched, config) == expected[share.start : share.stop]


@pytest.mark.parametrize("scale", [0, 5e-324, 1 / 7, -1e297])
def test_a_large_population_is_ranked_as_by_a_stable_sort(scale):
    fitness = np.random.default_rng(0).integers(-300, 300, 5000) ** 3 / 27e6 * 300 * scale
    for ranks in (np.array([0]), np.array([4000, 3, 2500, 77]), np.arange(5000)):
        expected = np.argsort(-fitness, stable=True)[ranks]
        np.testing.assert_array_equal(ranked(fitness, ranks), expected)


def test_a_chance_gene_stands_for_its_probability():
    np.testing.assert_allclose(PROBABILITIES, 1 / (1 + 2 ** (-np.arange(-48, 49) / 4)), 1e-15)


def test_chance_genes_are_founded_uniformly_and_mutate_one_time_in_five():
    config = evofor.Config(population=4000, modes=2, elite_fraction=0, mutation_sigma=10**6)
    heredity, parents = Heredity(config), first_population(config)
    genes = heredity.split(parents)["chance_genes"]
    values, counts = np.unique(genes[..., :2], return_counts=True)
    assert values.tolist() == list(range(-8, 9)) and stats.chisquare(counts).pvalue > 1e-3
    children = Breeder(config, Crew(1)).breed(parents, np.ones(4000), 0, range(4000))
    genes = heredity.split(children)["chance_genes"]
    clipped = np.count_nonzero(abs(genes[..., :2]) == 48)
    assert stats.binomtest(clipped, 16_000, 0.2).pvalue > 1e-3 and not genes[..., 2:].any()


def test_every_grouping_is_equally_likely():
    orders = [tuple(grouping(1, generation, 4)) for generation in range(4800)]
    _, counts = np.unique(orders, axis=0, return_counts=True)
    assert len(counts) == 24 and stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("keys", [{}, {"modes": 3, "evolve_cue": True, "max_step": 4}])
def test_histograms_count_each_gene_under_its_value(keys):
    config = evofor.Config(size=21, population=50, **keys)
    heredity, population = Heredity(config), first_population(config)
    histograms = heredity.histograms(heredity.count(population)[None])
    genomes, chances = heredity.genomes(population), heredity.chances(population)
    assert len(histograms) == (6 if keys else 3)
    for mode in range(config.modes):
        genes = [*genomes[:, 3 * mode : 3 * mode + 3].swapaxes(0, 1), *chances[:, mode].T]
        for (name, counts), values in zip(histograms.items(), genes, strict=False):
            counted = np.repeat(heredity.values[name], counts[0, mode])
            np.testing.assert_array_equal(counted, np.sort(values, axis=None))
