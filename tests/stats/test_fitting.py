from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares

import evofor
from evofor.stats.fitting import searches
from evofor.stats.method import PAPER_LAGS
from evofor.stats.validation import SETS, synthetic_path

MOMENTS = {
    "intermittent": evofor.intermittent_moments,
    "levy": evofor.levy_moments,
    "persistent": evofor.persistent_moments,
}


def fit_exact_curve(model, parameters, lags=PAPER_LAGS, max_exponent=2.0):
    observed = np.log(MOMENTS[model](lags, *parameters))[None]
    return searches(lags, max_exponent)[model].fit(observed)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("intermittent", (0.5, 2, 0.3, 0.1)),
        ("intermittent", (1, 10, 0.05, 0.005)),
        ("intermittent", (0.02, 40, 2, 0.001)),
        ("intermittent", (3, 1, 0.02, 4)),
        ("levy", (1.3, 0.05, 20)),
        ("levy", (0.5, 3, 0.01)),
        ("levy", (1.9, 40, 1)),
        ("persistent", (0.2, 7)),
        ("persistent", (300, 0.1)),
    ],
)
def test_a_models_own_curve_gives_back_its_parameters(model, parameters):
    fit = fit_exact_curve(model, parameters)
    np.testing.assert_allclose(fit.parameters[:, 0], parameters, rtol=1e-3)
    assert fit.loss[0] < 1e-12 and fit.at_bound[0] == 0


def test_other_lags_and_a_wider_bound_are_fitted_as_well():
    lags = (10, 30, 100, 300, 1000, 3000, 10_000)
    fit = fit_exact_curve("levy", (6, 900, 2), lags, max_exponent=20.0)
    np.testing.assert_allclose(fit.parameters[:, 0], (6, 900, 2), rtol=1e-3)


def test_an_exponent_beyond_the_bound_sits_exactly_on_it():
    fit = fit_exact_curve("levy", (6, 15, 1), max_exponent=2.3)
    assert (fit.parameters[0, 0], fit.at_bound[0]) == (2.3, 0b001)


def test_a_limit_of_the_model_is_reported_as_a_bound():
    assert fit_exact_curve("intermittent", (0, 2, 0.3, 0.1)).at_bound[0] == 0b0001
    assert fit_exact_curve("persistent", (1e-9, 1)).at_bound[0] == 0b01


def test_the_deepest_of_several_minima_is_found():
    for row in np.loadtxt(Path(__file__).parents[1] / "data" / "hard_fits.csv", delimiter=","):
        observed = row[4:].reshape(1, 2, -1)
        misfit = observed - np.log(evofor.intermittent_moments(PAPER_LAGS, *row[:4]))
        fit = searches(PAPER_LAGS, 2.0)["intermittent"].fit(observed)
        assert fit.loss[0] <= 1.001 * np.mean(misfit**2)


@pytest.mark.parametrize("model", ["intermittent", "persistent"])
def test_no_start_of_a_scipy_search_finds_a_better_fit(model, small_run):
    """analysis/fit_quality.py does this at full size, and for the Lévy walk."""
    with evofor.open_run(small_run) as run:
        paths = [run.trajectory(0), run.trajectory(-1)]
    paths += [synthetic_path(name, 0, 2000)[0] for name in SETS]
    for xy in paths:
        fit = evofor.classify(xy)
        observed = np.log([fit.curves.m2, fit.curves.m4])

        def misfit(logs, observed=observed):
            return (np.log(MOMENTS[model](PAPER_LAGS, *np.exp(logs))) - observed).ravel()

        starts = np.random.default_rng(0).uniform(-4, 3, (5, len(fit.parameters[model])))
        best = min(np.mean(least_squares(misfit, u, bounds=(-13, 13)).fun ** 2) for u in starts)
        assert getattr(fit, f"loss_{model}") <= 1.001 * best
