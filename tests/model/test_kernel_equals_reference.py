"""The kernel against the plain-Python walker, path by path, on every vector path."""

import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evofor
from evofor.model import reference
from evofor.model.habitat import Habitat, endpoints
from evofor.model.vector import supported_paths


def random_genomes(config, agents, longest, seed):
    rng = np.random.default_rng(seed)
    shape = (agents, config.genome_length)
    caps = (longest, 2 * longest, config.angle_bins) * config.modes
    traits = [
        rng.integers(low, min(high, cap) + 1, shape)
        for (low, high), cap in zip(config.gene_ranges, caps, strict=True)
    ]
    return np.stack(traits, axis=1).astype(np.int16)


def random_chances(config, agents, seed):
    chances = np.random.default_rng(seed).choice([0, 0.1, 0.5, 0.8, 1], (agents, config.modes, 4))
    chances[..., 3] *= config.group_size > 1
    return chances


def assert_agree(land, genomes, config, chances=None, generation=3, threads=1):
    sites, lives = land.tolist(), []
    for first in range(0, len(genomes), config.group_size):
        group = slice(first, first + config.group_size)
        odds = None if chances is None else chances[group]
        lives += reference.live_together(sites, genomes[group], config, generation, first, odds)
    tallies = [
        [sum(life.hits), life.distance, life.distinct, life.cues]
        + [life.modes.count(mode) for mode in range(config.modes)]
        for life in lives
    ]
    for path in supported_paths():
        with (
            mock.patch.dict(os.environ, EVOFOR_VECTOR=path),
            Habitat(land, config, threads) as habitat,
        ):
            habitat.live(genomes[::-1].copy(), 0, chances=chances)  # must leave no trace
            paths = habitat.replay(genomes, generation, np.arange(len(genomes)), chances)
            assert habitat.live(genomes, generation, chances=chances).tolist() == tallies, path
        np.testing.assert_array_equal(endpoints(*paths[:2]), [life.path for life in lives], path)
        np.testing.assert_array_equal(paths.hits, [life.hits for life in lives], path)
        np.testing.assert_array_equal(paths.modes, [life.modes for life in lives], path)


RULES = {
    "size": st.sampled_from([2, 3, 4, 5, 8, 16, 17, 31, 32, 33, 47, 64, 65]),
    "density": st.sampled_from([0, 0.003, 0.02, 0.15, 0.6, 1]),
    "landscape": st.sampled_from(["uniform", "levy:3"]),
    "lifespan": st.sampled_from([1, 2, 25, 70]),
    "p_cue": st.sampled_from([0, 0.5, 0.9, 1]),
    "cue_radius": st.sampled_from([0, 1, 2, 3, 4, 6, 7, 8, 15, 16, 31, 32, 60, 1000]),
    "cue_ties": st.sampled_from(["scan", "random"]),
    "regrowth": st.sampled_from([0, 0, 1, 2, 5, 25, 26]),
    "stop_on_encounter": st.booleans(),
    "wrap_sensing": st.booleans(),
    "genome_length": st.sampled_from([1, 2, 30, 32, 33]),
    "mutations": st.just(0),
    "angle_bins": st.sampled_from([1, 6, 7, 36]),
    "seed": st.integers(0, 2**64 - 1),
}


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(config=st.builds(evofor.Config, **RULES), longest=st.sampled_from([1, 3, 1000]))
def test_paths_agree_on_small_maps_under_every_rule(config, longest):
    genomes = random_genomes(config, 3, longest, config.seed)
    assert_agree(evofor.make_landscape(config), genomes, config)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    config=st.builds(
        evofor.Config,
        **RULES,
        modes=st.integers(1, 4),
        population=st.just(90),
        group_size=st.sampled_from([1, 2, 3, 5, 18, 45]),
        join_radius=st.sampled_from([0, 1, 4, 16, 1000]),
        join_memory=st.sampled_from([1, 2, 10, 10**7]),
        max_step=st.sampled_from([0, 9, 32_767]),
    ),
    longest=st.sampled_from([1, 3, 32_767]),
)
def test_paths_agree_with_modes_and_groups_under_every_rule(config, longest):
    agents = 2 * config.group_size if config.group_size < 40 else config.group_size
    genomes = random_genomes(config, agents, longest, config.seed)
    chances = random_chances(config, agents, config.seed)
    assert_agree(evofor.make_landscape(config), genomes, config, chances)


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


@pytest.mark.parametrize("wrap_sensing", [False, True])
@pytest.mark.parametrize("cue_ties", ["scan", "random"])
@pytest.mark.parametrize("group_size, cue_radius", [(1, 16), (1, 40), (4, 30), (1, 300)])
def test_paths_agree_while_agents_remember_far_searches(
    group_size, cue_radius, cue_ties, wrap_sensing
):
    config = evofor.Config(
        size=280,
        landscape="levy:1.7",
        density=0.0006,
        lifespan=600,
        p_cue=0.7,
        group_size=group_size,
        cue_radius=cue_radius,
        cue_ties=cue_ties,
        wrap_sensing=wrap_sensing,
    )
    genomes = np.concatenate([random_genomes(config, 2, longest, 2) for longest in (2, 9)])
    assert_agree(evofor.make_landscape(config), genomes, config)


@pytest.mark.parametrize("size, join_radius", [(150, 3), (150, 1000), (64, 60)])
@pytest.mark.parametrize("wrap_sensing", [False, True])
def test_paths_agree_in_a_group_with_hundreds_of_feeders(size, join_radius, wrap_sensing):
    config = evofor.Config(
        size=size,
        landscape="levy:1.5",
        density=0.03,
        lifespan=8,
        regrowth=2,
        population=250,
        group_size=250,
        p_join=0.6,
        join_memory=4,
        join_radius=join_radius,
        wrap_sensing=wrap_sensing,
    )
    assert_agree(evofor.make_landscape(config), random_genomes(config, 250, 12, 0), config)


@pytest.mark.parametrize("group_size, threads", [(1, 2), (3, 3), (30, 2)])
def test_paths_agree_when_lifetimes_are_taken_in_parts(monkeypatch, group_size, threads):
    monkeypatch.setattr("evofor.model.habitat.SLICE_UPDATES", 200)
    config = evofor.Config(
        size=70, density=0.02, lifespan=30, population=90, modes=2, group_size=group_size
    )
    genomes, chances = random_genomes(config, 90, 4, 0), random_chances(config, 90, 0)
    assert_agree(evofor.make_landscape(config), genomes, config, chances, threads=threads)


@pytest.mark.parametrize("size", [2, 37])
def test_paths_agree_at_the_highest_step_and_speed(size):
    config = evofor.Config(size=size, lifespan=1200, max_step=32_767, max_speed=size, p_cue=0)
    genomes = random_genomes(config, 3, 1, 0)
    genomes[:, 0], genomes[:, 1] = 32_767, size
    assert_agree(evofor.make_landscape(config) & False, genomes, config)
