"""Modes and groups worked out on paper, for the reference walker and for every vector path."""

from itertools import count

import numpy as np
import pytest

import evofor
from evofor.model import reference
from evofor.model.lifetime import walk as walk_in_kernel
from evofor.model.streams import Purpose, Stream
from evofor.model.vector import supported_paths

CUE, JOIN_OR_CUE = [(0, 0, 1, 0)], [(0, 0, 1, 1)]  # one mode's chances
AMBLE = (1, 1, 0)  # step, speed and turn


@pytest.fixture(params=["reference", *supported_paths()])
def walk(request, monkeypatch):
    """Walks a group of (start, genes, chances), in the first generation that starts them so."""

    def run(sites, members, **keys):
        starts, genes, chances = zip(*members, strict=True)
        shape = {"population": len(members), "group_size": len(members), "modes": len(chances[0])}
        config = evofor.Config(**{"size": 21} | shape | keys)
        land = np.zeros((config.size, config.size), bool)
        land[*zip(*sites, strict=True)] = True
        genomes = np.array(genes, np.int16)[..., None]

        def start(generation, agent):
            stream = Stream(config.seed, Purpose.CHANCE, generation, agent)
            return sorted(sites)[stream.below(len(sites))]

        generation = next(
            g for g in count() if all(start(g, k) == site for k, site in enumerate(starts))
        )
        if request.param == "reference":
            lives = reference.live_together(land.tolist(), genomes, config, generation, 0, chances)
            return [(life.path, list(map(int, life.hits)), life.modes) for life in lives]
        monkeypatch.setenv("EVOFOR_VECTOR", request.param)
        lives = walk_in_kernel(land, genomes, config, generation=generation, chances=chances)
        paths = [list(map(tuple, path)) for path in lives.xy.tolist()]
        return list(zip(paths, lives.hits.tolist(), lives.modes.tolist(), strict=True))

    return run


@pytest.mark.parametrize("gap, eater", [(1, 1), (2, 0), (3, 1)])
def test_a_contested_resource_goes_to_the_member_whose_turn_comes_first(walk, gap, eater):
    # Both reach the middle at update `gap`, when member `gap` mod 2 opens the eating.
    left, middle, right = (10 - gap, 5), (10, 5), (10 + gap, 5)
    lives = walk([left, middle, right], [(left, AMBLE, CUE), (right, AMBLE, CUE)], lifespan=gap)
    assert [path[-1] for path, _, _ in lives] == [middle, middle]
    assert [hits[-1] for _, hits, _ in lives] == [eater == 0, eater == 1]


def test_a_shared_start_has_one_eater(walk):
    lives = walk([(5, 5), (5, 7)], [((5, 5), AMBLE, CUE)] * 2, lifespan=1)
    assert [(path, hits) for path, hits, _ in lives] == [
        ([(5, 5), (5, 6)], [1, 0]),
        ([(5, 5), (5, 6)], [0, 0]),
    ]


def test_a_meal_switches_the_mode_before_the_step_is_drawn(walk):
    # The start's meal leads to mode 1, with steps of 3; the next meal back to mode 0.
    member = ((2, 2), (1, 1, 0, 3, 3, 0), [(0, 1, 1, 0), (0, 1, 1, 0)])
    [(path, hits, modes)] = walk([(2, 2), (2, 8), (4, 8)], [member], lifespan=4)
    assert path == [(2, 2), (2, 5), (2, 8), (3, 8), (4, 8)]
    assert (hits, modes) == ([1, 0, 1, 0, 1], [1, 1, 0, 0])


def test_without_a_meal_the_other_chance_holds_and_the_last_mode_leads_to_the_first(walk):
    member = ((2, 0), (1, 1, 0, 2, 1, 0, 3, 3, 0), [(1, 0, 1, 0)] * 3)
    [(path, _, modes)] = walk([(2, 0), (2, 20)], [member], lifespan=5)
    assert ([y for _, y in path], modes) == ([0, 1, 2, 3, 6, 7], [0, 1, 1, 2, 0])


def test_a_meal_in_the_middle_of_a_segment_counts_at_the_next_decision(walk):
    member = ((5, 5), (1, 1, 0, 3, 1, 0), [(0, 1, 1, 0), (0, 1, 1, 0)])
    [(_, hits, modes)] = walk(
        [(5, 5), (5, 6), (5, 19)], [member], lifespan=4, stop_on_encounter=False
    )
    assert (hits, modes) == ([1, 1, 0, 0, 0], [1, 1, 1, 0])


@pytest.mark.parametrize("join_memory, xs", [(2, [10, 11, 12, 11]), (3, [10, 11, 12, 13])])
def test_a_mate_that_ate_one_update_too_long_ago_is_not_joined(walk, join_memory, xs):
    # The mate ate at endpoint 0 only, and walks towards the same resource as the cue shows.
    sites = [(0, 5), (10, 5), (19, 5)]
    members = [((10, 5), AMBLE, JOIN_OR_CUE), ((19, 5), AMBLE, CUE)]
    (path, _, _), _ = walk(sites, members, lifespan=3, join_memory=join_memory)
    assert path == [(x, 5) for x in xs]


@pytest.mark.parametrize("mates", [[(6, 10), (14, 10)], [(14, 10), (6, 10)]])
def test_of_equally_near_mates_the_first_in_the_group_is_joined(walk, mates):
    members = [((10, 10), (4, 4, 0), JOIN_OR_CUE), *((mate, AMBLE, CUE) for mate in mates)]
    assert walk([(10, 10), *mates], members, lifespan=1)[0][0][1] == mates[0]


def test_a_mate_on_the_same_site_is_passed_over(walk):
    members = [((4, 4), AMBLE, CUE), ((4, 4), AMBLE, JOIN_OR_CUE), ((4, 9), AMBLE, CUE)]
    assert walk([(3, 4), (4, 4), (4, 9)], members, lifespan=1)[1][0][1] == (4, 5)


@pytest.mark.parametrize(
    "keys, end",
    [
        ({}, (2, 5)),
        ({"join_radius": 17}, (1, 6)),  # no mate in the window, so the cue
        ({"join_radius": 3, "wrap_sensing": True}, (0, 5)),
    ],
)
def test_the_join_window_is_clipped_or_wrapped_as_the_cue_s_is(walk, keys, end):
    members = [((1, 5), AMBLE, JOIN_OR_CUE), ((19, 5), AMBLE, CUE)]
    assert walk([(1, 5), (1, 8), (19, 5)], members, lifespan=1, **keys)[0][0][1] == end
