"""The walker against results from outside the paper. A margin is four standard errors."""

from itertools import accumulate, product

import numpy as np
import pytest
from scipy import stats

import evofor


@pytest.fixture
def classics(script):
    return script("study.classics")


def test_the_exact_count_of_sites_is_that_of_every_short_walk_with_its_start(classics):
    walks = product((1, -1, 1j, -1j), repeat=7)
    counts = [len(set(accumulate(walk, initial=0))) for walk in walks]
    assert classics.exact_distinct_sites(7) == pytest.approx(np.mean(counts))


@pytest.mark.parametrize(
    ("steps", "known", "digits"), [(100, 49.50, 2), (1000, 363.58, 2), (8000, 2347.3, 1)]
)
def test_a_simple_walk_visits_the_exact_number_of_sites(classics, steps, known, digits):
    assert round(classics.exact_distinct_sites(steps), digits) == known
    sites = classics.distinct_sites(steps, 2_000_000 // steps, seed=0)
    assert sites.mean() == pytest.approx(known, abs=4 * stats.sem(sites))


@pytest.mark.parametrize("side", [3, 5, 7])
def test_the_mean_return_time_is_the_number_of_sites(classics, side):
    times = classics.return_times(side, 4000, seed=0)
    assert times.mean() == pytest.approx(side**2, abs=4 * stats.sem(times))


def test_an_exponent_of_two_beats_straight_lines_only_if_targets_regrow(classics):
    config = evofor.Config(size=1009, density=0.01, lifespan=20_000, p_cue=0)
    land = evofor.make_landscape(config)

    def efficiency(exponent, regrowth):
        return classics.search_efficiency(land, exponent, config.replace(regrowth=regrowth))

    assert efficiency(2, 1) > efficiency(1.1, 1)
    assert efficiency(2, 0) < efficiency(1.1, 0)
