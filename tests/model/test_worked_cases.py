"""Lifetimes worked out on paper, so that the kernel and the reference cannot share a misreading."""

from collections import Counter
from itertools import count

import numpy as np
import pytest

import evofor
from evofor.model import reference
from evofor.model.habitat import Habitat, endpoints
from evofor.model.vector import supported_paths


@pytest.fixture(params=["reference", *supported_paths()])
def walk(request, monkeypatch):
    """Walks an agent with one step, speed and turn. `start` picks a lifetime that begins there."""

    def run(sites, genes, start=None, agent=0, **keys):
        config = evofor.Config(**{"size": 21, "p_cue": 1} | keys)
        land = np.zeros((config.size, config.size), bool)
        for site in sites:
            land[site] = True
        genome = np.array(genes, np.int16).reshape(1, 3, 1)
        for generation in count():
            if request.param == "reference":
                life = reference.live(land.tolist(), genome[0], config, generation, agent)
                path, hits = life.path, life.hits
            else:
                monkeypatch.setenv("EVOFOR_VECTOR", request.param)
                with Habitat(land, config) as habitat:
                    paths = habitat.replay(genome, generation, agent)
                path, hits = list(map(tuple, endpoints(*paths[:2])[0].tolist())), paths.hits[0]
            if start in (None, path[0]):
                scores = evofor.evaluate(land, genome, config, generation=generation)
                return path, [int(hit) for hit in hits], scores

    return run


def test_a_resource_at_an_endpoint_is_eaten_and_ends_the_segment(walk):
    path, hits, scores = walk([(5, 5), (5, 9), (8, 9)], (10, 2, 0), (5, 5), lifespan=4)
    # The last segment passes over (8, 9) between two endpoints, and so misses it.
    assert path == [(5, 5), (5, 7), (5, 9), (7, 9), (9, 9)]
    assert hits == [1, 0, 1, 0, 0]
    assert scores.eta_energy[0] == 2 / (2 + 0.5 * 8)
    assert scores.eta_coverage[0] == 1


def test_the_last_advance_of_a_segment_is_what_remains(walk):
    path, hits, scores = walk([(2, 2), (9, 2)], (7, 3, 0), (2, 2), lifespan=3, move_cost=2)
    assert (path, hits) == ([(2, 2), (5, 2), (8, 2), (9, 2)], [1, 0, 0, 1])
    assert scores.eta_energy[0] == 2 / (2 + 2 * 7)


def test_a_speed_above_the_step_overshoots_back_and_forth(walk):
    path, hits, scores = walk([(4, 4), (4, 6)], (3, 20, 0), (4, 4), lifespan=4, resource_gain=3)
    assert (path, hits) == ([(4, 4), (4, 7), (4, 4), (4, 7), (4, 4)], [1, 0, 0, 0, 0])
    assert scores.eta_coverage[0] == 2 / 5
    assert scores.fitness[0] == 3 / (3 + 0.5 * 12) * (2 / 5)


def test_cost_follows_the_advance_and_not_the_rounded_move(walk):
    path, _, scores = walk([(3, 3), (5, 5)], (1, 1, 0), (3, 3), lifespan=2, fitness="energy")
    assert path == [(3, 3), (4, 4), (5, 5)]
    assert scores.fitness[0] == 2 / (2 + 0.5 * 2)


def test_the_heading_stays_real_within_a_segment(walk):
    path, _, _ = walk([(0, 0), (6, 8)], (10, 5, 0), (0, 0), lifespan=2)
    assert path == [(0, 0), (3, 4), (6, 8)]


@pytest.mark.parametrize("gap", [2, 9])
def test_ties_go_to_the_smallest_x_and_then_the_smallest_y(walk, gap):
    ring = [(10 - gap, 10), (10, 10 - gap), (10, 10 + gap), (10 + gap, 10)]
    for first in range(4):
        path, _, _ = walk([(10, 10), *ring[first:]], (gap, gap, 0), (10, 10), lifespan=1)
        assert path[1] == ring[first]


def test_random_ties_favour_no_side(walk):
    ring = [(1, 2), (2, 1), (2, 3), (3, 2)]
    keys = {"size": 5, "lifespan": 1, "cue_ties": "random"}
    ends = Counter(walk([(2, 2), *ring], (1, 1, 0), (2, 2), k, **keys)[0][1] for k in range(200))
    assert sorted(ends) == ring and min(ends.values()) > 30


def test_the_window_is_a_square(walk):
    # (3, 3) away is inside a window of half-width 3; the nearer (0, 4) is not.
    path, _, _ = walk([(9, 9), (12, 12), (9, 13)], (4, 4, 0), (9, 9), lifespan=1, cue_radius=3)
    assert path[1] == (12, 12)


@pytest.mark.parametrize("wrap_sensing, end", [(False, (2, 5)), (True, (-2, 5))])
def test_sensing_stops_at_the_edge_unless_it_wraps(walk, wrap_sensing, end):
    sites = [(0, 5), (19, 5), (6, 5)]
    path, hits, _ = walk(sites, (2, 2, 0), (0, 5), lifespan=1, wrap_sensing=wrap_sensing)
    assert (path[1], hits[1]) == (end, int(wrap_sensing))


def test_movement_wraps_and_a_lap_revisits(walk):
    path, hits, scores = walk([(4, 0), (5, 0)], (3, 3, 0), (4, 0), size=6, lifespan=2)
    assert (path, hits) == ([(4, 0), (7, 0), (10, 0)], [1, 0, 0])
    assert scores.eta_coverage[0] == 2 / 3


def test_a_turn_of_nine_bins_is_a_quarter_turn_to_the_left(walk):
    path, _, scores = walk([], (7, 7, 9), lifespan=8, p_cue=0)
    steps = np.diff(path, axis=0)
    np.testing.assert_array_equal(steps[1:], np.c_[-steps[:-1, 1], steps[:-1, 0]])
    assert (scores.eta_coverage[0], scores.eta_energy[0]) == (4 / 9, 0)


def test_an_empty_window_gives_a_fresh_heading_and_not_the_genome_s_turn(walk):
    steps = np.diff(walk([], (10, 10, 0), lifespan=400)[0], axis=0)
    assert len(np.unique(steps, axis=0)) > 50 and np.abs(steps.mean(axis=0)).max() < 1.5


def test_without_stopping_a_segment_runs_on_past_a_meal(walk):
    sites = [(5, 5), (5, 6), (7, 6)]
    path, hits, _ = walk(sites, (3, 1, 0), (5, 5), lifespan=3, stop_on_encounter=False)
    assert (path, hits) == ([(5, 5), (5, 6), (5, 7), (5, 8)], [1, 1, 0, 0])


@pytest.mark.parametrize("regrowth", [1, 2])
def test_a_resource_is_back_for_the_decision_before_its_update(walk, regrowth):
    # The start is eaten at update 0 and sensed again for update 2. Its own site never counts.
    sites = [(5, 5), (5, 6), (5, 8)]
    path, hits, scores = walk(sites, (1, 1, 0), (5, 5), lifespan=4, regrowth=regrowth)
    assert (path, hits) == ([(5, 5), (5, 6), (5, 5), (5, 6), (5, 5)], [1] * 5)
    assert scores.eta_coverage[0] == 2 / 5


def test_a_resource_is_not_back_one_update_early(walk):
    path, hits, _ = walk([(5, 5), (5, 6), (5, 8)], (1, 1, 0), (5, 5), lifespan=3, regrowth=3)
    assert (path, hits) == ([(5, 5), (5, 6), (5, 7), (5, 8)], [1, 1, 0, 1])
