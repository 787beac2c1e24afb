import numpy as np
import pytest

import evofor
from evofor.stats.bootstrap import intermittent_stand_in, levy_stand_in

FRAMES = np.array([0, 1, 3, 10])


def assert_ensemble_has(moments, paths, slack=0.0):
    """Within 4.5 standard errors, at each time after the first."""
    r2 = (paths[:, 1:] ** 2).sum(axis=2)
    for sample, expected in zip((r2, r2**2), moments, strict=True):
        error = sample.std(axis=0) / np.sqrt(len(sample))
        assert (error < 0.08 * expected).all()
        assert (np.abs(sample.mean(axis=0) - expected) < 4.5 * error + slack * expected).all()


@pytest.mark.parametrize(
    ("simulate", "moments", "parameters"),
    [
        (evofor.simulate_intermittent, evofor.intermittent_moments, (0.5, 2, 0.3, 0.1)),
        (evofor.simulate_intermittent, evofor.intermittent_moments, (1, 3, 4, 9)),
        (evofor.simulate_levy, evofor.levy_moments, (1.5, 1, 2)),
        (evofor.simulate_levy, evofor.levy_moments, (0.6, 0.1, 1)),
    ],
)
def test_simulated_ensembles_have_the_exact_moments(simulate, moments, parameters):
    paths = np.array([simulate(11, *parameters, dt=0.5, seed=seed) for seed in range(5000)])
    assert_ensemble_has(moments(0.5 * FRAMES[1:], *parameters), paths[:, FRAMES])


@pytest.mark.parametrize("parameters", [(1.8, 0.01, 2), (1.2, 1e-3, 1), (1.5, 1, 1)])
def test_the_levy_stand_in_has_the_moments_of_the_walk(parameters):
    paths = levy_stand_in(8000, *parameters).paths(FRAMES, 0, 0, range(150_000))
    assert_ensemble_has(evofor.levy_moments(FRAMES[1:], *parameters), paths, slack=0.1)


def test_the_intermittent_stand_in_keeps_the_spread_of_very_fast_switching():
    parameters = 1, 3000, 1e6, 5e5
    paths = intermittent_stand_in(*parameters).paths(FRAMES, 0, 0, range(10_000))
    assert_ensemble_has(evofor.intermittent_moments(FRAMES[1:], *parameters), paths, slack=0.05)


def test_a_path_depends_on_its_seed_and_extends_with_more_points():
    path = evofor.simulate_levy(50, 1.5, 1, 1, seed=3)
    np.testing.assert_array_equal(evofor.simulate_levy(90, 1.5, 1, 1, seed=3)[:50], path)
    assert not np.array_equal(evofor.simulate_levy(50, 1.5, 1, 1, seed=4), path)


def test_a_flight_that_never_ends_is_a_straight_line():
    path = evofor.simulate_intermittent(20, 1, 2, 0, 1)
    np.testing.assert_allclose(np.hypot(*path.T), 2 * np.arange(20))


def test_endless_work_is_refused():
    with pytest.raises(evofor.InputError, match="flights"):
        evofor.simulate_levy(10**6, 1.5, 1e-9, 1)
    with pytest.raises(evofor.InputError, match="points must be a whole number"):
        evofor.simulate_intermittent(10**12, 1, 1, 1, 1)
