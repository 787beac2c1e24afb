import itertools
from pathlib import Path

import numpy as np
import pytest

import evofor
from evofor._native import movement
from evofor.stats.identification.features import features
from evofor.stats.identification.steps import read_steps


def test_smoothing_equals_the_sum_over_every_sequence_of_states():
    weights = np.random.default_rng(0).random((7, 4)) * [
        [1e-30],
        [1],
        [1e-30],
        [1],
        [1e40],
        [1],
        [1],
    ]
    expected = np.zeros_like(weights)
    for states in itertools.product((0, 1), repeat=8):
        passages = np.arange(7), 2 * np.array(states[:-1]) + states[1:]
        expected[passages] += (0.7, 0.3)[states[0]] * weights[passages].prod()
    total = expected[0].sum()
    assert movement.smooth(weights, 0.3) == pytest.approx(np.log(total))
    np.testing.assert_allclose(weights, expected / total)


def test_straight_pieces_end_at_corners_and_span_gaps():
    grid = np.repeat([[0.0, 0], [1, 0], [0, 2], [-3, 0]], [1, 5, 30, 8], axis=0).cumsum(axis=0)
    grid[10:14] = np.nan
    pieces = np.empty((2, len(grid)))
    count = movement.straight_pieces(grid, 0.1, pieces)
    assert pieces[:, :count].tolist() == [[5, 30, 8], [1, 2, 3]]


def test_the_features_are_those_on_which_the_network_was_trained():
    search = evofor.simulate_intermittent(900, 0.5, 10, 0.1, 0.03)
    search[np.arange(900) % 17 < 2] = np.nan
    short, lattice = evofor.simulate_levy(60, 1.5, 1, 3), evofor.simulate_levy(2000, 1.2, 2, 1)
    found = [features(read_steps(xy)) for xy in (search, short, lattice.round())]
    stored = np.load(Path(__file__).parents[2] / "data" / "features.npy")
    np.testing.assert_allclose(found, stored, atol=1e-7)
