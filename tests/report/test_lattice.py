import numpy as np

from evofor.report.lattice import broken_at_wraps, coarsened, legible_part


def test_a_path_breaks_where_it_wraps_and_nowhere_else():
    path = broken_at_wraps(np.array([(1, 1), (9, 1), (11, 1), (11, -1)]), 10)
    gap = np.nan, np.nan
    np.testing.assert_array_equal(path, [(1, 1), (9, 1), gap, (1, 1), gap, (1, 9)])


def test_only_a_path_that_would_hide_its_map_is_cut_short():
    steps = np.arange(8001)[:, None] * [1, 0]
    assert len(legible_part(steps, 503)) == 8001
    assert len(legible_part(503 * steps, 503)) == 101


def test_a_large_map_becomes_the_occupied_share_of_each_block():
    land = np.zeros((4, 4), bool)
    land[0, 2:] = land[3, 3] = True
    np.testing.assert_array_equal(coarsened(land, 3), [(0, 0.5), (0, 0.25)])
    np.testing.assert_array_equal(coarsened(land, 4), land)
