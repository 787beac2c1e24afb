"""The kernel against the plain-Python walker, path by path, on every vector path."""

import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evofor
from evofor._native.terrain import supported_paths
from evofor.model import reference
from evofor.model.habitat import Habitat, endpoints


def random_genomes(config, agents, longest, seed):
    rng = np.random.default_rng(seed)
    shape = (agents, config.genome_length)
    (_, steps), (_, speeds), (_, turns) = config.gene_ranges
    traits = [
        rng.integers(1, min(steps, longest) + 1, shape),
        rng.integers(1, min(speeds, 2 * longest) + 1, shape),
        rng.integers(0, turns + 1, shape),
    ]
    return np.stack(traits, axis=1).astype(np.int16)


def assert_agree(land, genomes, config, generation=3):
    sites = land.tolist()
    lives = [reference.live(sites, g, config, generation, k) for k, g in enumerate(genomes)]
    tallies = [[sum(life.hits), life.distance, life.distinct, life.cues] for life in lives]
    for path in supported_paths():
        with mock.patch.dict(os.environ, EVOFOR_VECTOR=path), Habitat(land, config) as habitat:
            habitat.live(genomes[::-1].copy(), 0)  # must leave no trace in the working memory
            paths = habitat.replay(genomes, generation, np.arange(len(genomes)))
            assert habitat.live(genomes, generation).tolist() == tallies, path
        np.testing.assert_array_equal(endpoints(*paths[:2]), [life.path for life in lives], path)
        np.testing.assert_array_equal(paths.hits, [life.hits for life in lives], path)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    config=st.builds(
        evofor.Config,
        size=st.sampled_from([2, 3, 4, 5, 8, 16, 17, 31, 32, 33, 47, 64, 65]),
        density=st.sampled_from([0, 0.003, 0.02, 0.15, 0.6, 1]),
        landscape=st.sampled_from(["uniform", "levy:3"]),
        lifespan=st.sampled_from([1, 2, 25, 70]),
        p_cue=st.sampled_from([0, 0.5, 0.9, 1]),
        cue_radius=st.sampled_from([0, 1, 2, 6, 7, 8, 15, 16, 31, 32, 60, 1000]),
        cue_ties=st.sampled_from(["scan", "random"]),
        regrowth=st.sampled_from([0, 0, 1, 2, 5, 25, 26]),
        stop_on_encounter=st.booleans(),
        wrap_sensing=st.booleans(),
        genome_length=st.sampled_from([1, 2, 30]),
        mutations=st.just(0),
        angle_bins=st.sampled_from([1, 6, 7, 36]),
        seed=st.integers(0, 2**64 - 1),
    ),
    longest=st.sampled_from([1, 3, 1000]),
)
def test_paths_agree_on_small_maps_under_every_rule(config, longest):
    genomes = random_genomes(config, 3, longest, config.seed)
    assert_agree(evofor.make_landscape(config), genomes, config)


@pytest.mark.parametrize("wrap_sensing", [False, True])
@pytest.mark.parametrize("cue_ties", ["scan", "random"])
@pytest.mark.parametrize(
    "size, landscape, density, cue_radius",
    [
        (300, "uniform", 0.0002, 60),
        (300, "uniform", 0.0001, 1000),
        (256, "levy:3", 0.003, 64),
        (401, "levy:2.5", 0.001, 33),
        (200, "uniform", 0.004, 17),
    ],
)
def test_paths_agree_when_resources_are_far(
    size, landscape, density, cue_radius, cue_ties, wrap_sensing
):
    config = evofor.Config(
        size=size,
        landscape=landscape,
        density=density,
        cue_radius=cue_radius,
        cue_ties=cue_ties,
        wrap_sensing=wrap_sensing,
        lifespan=400,
        p_cue=0.8,
    )
    genomes = np.concatenate([random_genomes(config, 3, longest, 1) for longest in (3, 100)])
    assert_agree(evofor.make_landscape(config), genomes, config)


@pytest.mark.parametrize("agents", [1, 7, 8, 9, 40, 41, 97])
def test_paths_agree_however_agents_fill_the_lanes(agents):
    config = evofor.Config(size=40, density=0.05, lifespan=40)
    assert_agree(evofor.make_landscape(config), random_genomes(config, agents, 4, 0), config)


def test_paths_agree_with_the_longest_steps_and_genomes():
    config = evofor.Config(size=1500, density=0.0002, lifespan=60, genome_length=65_536)
    assert_agree(evofor.make_landscape(config), random_genomes(config, 2, 750, 0), config)


@pytest.mark.parametrize("wrap_sensing", [False, True])
def test_paths_agree_on_a_lattice_full_of_distant_ties(wrap_sensing):
    land = np.zeros((120, 120), bool)
    land[::20, ::20] = True
    for cue_ties in ("scan", "random"):
        config = evofor.Config(
            size=120, lifespan=200, p_cue=0.9, cue_ties=cue_ties, wrap_sensing=wrap_sensing
        )
        genomes = random_genomes(config, 4, 1, 0)
        genomes[:, :2] = 10
        assert_agree(land, genomes, config)
