import numpy as np
import pytest

import evofor
from evofor.model.vector import supported_paths
from evofor.stats.method import PAPER_LAGS


def plain_moments(xy, lag):
    r2 = ((xy[lag:] - xy[:-lag]) ** 2).sum(axis=1)
    r2 = r2[r2 == r2]
    return len(r2), r2.sum() / len(r2), (r2 * r2).sum() / len(r2)


def measured(xy, **options):
    curves = evofor.classify(xy, **options).curves
    return list(zip(curves.pairs, curves.m2, curves.m4, strict=True))


def lattice_walk(points, longest):
    return np.random.default_rng(1).integers(-longest, longest + 1, (points, 2)).cumsum(axis=0)


def test_the_default_lags_are_the_papers():
    assert (len(PAPER_LAGS), PAPER_LAGS[-6:]) == (28, (27, 29, 32, 34, 36, 39))


@pytest.mark.parametrize("points", [40, 47, 1024, 1063, 3001])
@pytest.mark.parametrize("kind", [np.int64, np.int16, np.float64])
def test_moments_of_whole_number_paths_are_exact(points, kind):
    xy = lattice_walk(points, 9)
    expected = [plain_moments(xy.astype(object), lag) for lag in PAPER_LAGS]
    assert measured(xy.astype(kind)) == expected


def test_the_longest_steps_do_not_overflow():
    xy = 2**62 + np.arange(3000)[:, None] * [10_000, -10_000]
    lags = [1, 2, 39, 500, 1500, 2900]
    expected = [plain_moments(xy.astype(object), lag) for lag in lags]
    np.testing.assert_allclose(measured(xy, lags=lags), expected, rtol=1e-14)


def test_every_vector_path_gives_the_same_bits(monkeypatch):
    xy, results = evofor.simulate_levy(2500, 1.5, 1, 1), []
    for path in supported_paths():
        monkeypatch.setenv("EVOFOR_VECTOR", path)
        results.append(measured(xy))
    assert all(result == results[-1] for result in results)
    np.testing.assert_allclose(results[-1], [plain_moments(xy, lag) for lag in PAPER_LAGS], 1e-13)


def test_a_gap_is_missing_data_however_it_is_marked():
    xy = lattice_walk(400, 3).astype(float)
    missing = np.random.default_rng(2).random(400) < 0.3
    missing[100:170] = True
    holed = xy.copy()
    holed[missing, np.arange(400)[missing] % 2] = np.nan
    expected = [plain_moments(holed, lag) for lag in PAPER_LAGS]
    assert measured(holed) == expected
    assert measured(xy[~missing], frames=np.flatnonzero(~missing) - 77) == expected
    assert measured(np.ma.array(xy, mask=np.isnan(holed))) == expected


def test_an_enormous_gap_takes_no_memory():
    frames = np.r_[0:100, 10**15 : 10**15 + 100]
    assert evofor.classify(lattice_walk(200, 3), frames=frames, bootstrap=20).pairs_lag1 == 198
