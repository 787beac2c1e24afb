import statistics

import numpy as np
import pytest

from evofor.model.statistics import describe, magnitude, mean_and_deviation, score_sums


@pytest.mark.parametrize("scale", [1e-300, 0.4, -7, 1e300])
def test_the_sums_of_any_parts_give_the_whole_s_mean_and_deviation(scale):
    scores = np.random.default_rng(0).random((500, 3)) * [scale, 1, 1]
    expected = [[f(column) for column in scores.T] for f in (statistics.mean, statistics.stdev)]
    np.testing.assert_allclose(describe(scores)[1:], expected, 1e-15)
    power = magnitude(scores[:, 0])
    sums = sum(score_sums(part, power) for part in np.split(scores[::-1], [0, 7, 300]))
    np.testing.assert_array_equal(mean_and_deviation(sums, power, 500), describe(scores)[1:])


def test_a_million_equal_scores_have_no_spread_and_one_has_none_defined():
    assert describe(np.ones((10**6, 3))).tolist() == [[1] * 3, [1] * 3, [0] * 3]
    assert np.isnan(describe(np.full((1, 3), 0.3))[2]).all()
