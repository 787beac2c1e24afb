import itertools

import numpy as np
import pytest

from evofor._native import movement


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
