import numpy as np
import pytest

import evofor
from evofor.stats.validation import SETS, confusion, recovery, synthetic_path, validate

SEARCH = evofor.simulate_intermittent(6000, 0.5, 4, 0.2, 0.05)
WALK = evofor.simulate_levy(6000, 1.5, 1, 3)


def test_each_model_is_recognised():
    assert (evofor.classify(SEARCH).verdict, evofor.classify(WALK).verdict) == (
        "intermittent",
        "levy",
    )


@pytest.mark.parametrize("xy", [SEARCH, WALK, WALK[:30]])
def test_curves_losses_and_r2_follow_from_the_reported_parameters(xy):
    fit = evofor.classify(xy, dt=0.25)
    used = fit.curves.pairs >= 10
    observed, n = np.log([fit.curves.m2[used], fit.curves.m4[used]]), used.sum()
    for model, parameters in fit.parameters.items():
        exact = np.array(getattr(evofor, f"{model}_moments")(fit.curves.t[used], **parameters))
        np.testing.assert_allclose(np.array(fit.curves.fitted[model])[:, used], exact, rtol=1e-5)
        misfit = ((observed - np.log(exact)) ** 2).mean(axis=1)
        adjusted = 1 - misfit / observed.var(axis=1) * (n - 1) / (n - len(parameters) - 1)
        assert getattr(fit, f"r2_{model}") == pytest.approx(adjusted.mean(), abs=1e-6)
        assert getattr(fit, f"loss_{model}") == pytest.approx(misfit.mean(), rel=1e-3)
    assert (fit.score, fit.lags) == (fit.r2_intermittent - fit.r2_levy, n)


@pytest.mark.parametrize("unit", [1e-120, 1e-6, 37.1, 1e120])
@pytest.mark.parametrize("xy", [SEARCH, WALK])
def test_results_do_not_depend_on_unit_origin_or_rotation(xy, unit):
    fit = evofor.classify(xy)
    moved = evofor.classify((xy @ [[0.6, -0.8], [0.8, 0.6]] + [1e4, -300]) * unit)
    assert moved.score == pytest.approx(fit.score, abs=1e-9)
    assert moved.at_bound == fit.at_bound
    for model, parameters in fit.parameters.items():
        for name, value in parameters.items():
            power = {"diffusivity": 2, "speed": 1}.get(name, 0)
            assert moved.parameters[model][name] / unit**power == pytest.approx(value, rel=1e-5)


def test_the_score_of_a_persistent_walk_falls_when_the_bound_is_lifted():
    xy = evofor.simulate_intermittent(20_000, 0, 1, 0.3, 1e9)
    bounded, free = evofor.classify(xy), evofor.classify(xy, levy_max_exponent=20)
    assert "levy_exponent" in bounded.at_bound and bounded.levy_exponent == 2
    assert bounded.score > 0.005 > 0.001 > free.score
    assert abs(bounded.r2_intermittent - bounded.r2_persistent) < 1e-4


def test_a_confined_path_is_neither():
    turn = 0.3 * np.arange(500)
    assert evofor.classify(np.c_[np.cos(turn), np.sin(turn)], bootstrap=20).verdict == "neither"


def test_a_straight_line_is_not_decided_by_rounding():
    assert evofor.classify(np.arange(400).reshape(-1, 2)).verdict == "undecided"


@pytest.mark.parametrize(
    ("xy", "reason"),
    [
        ([], "too short"),
        (WALK[:15], "too short: 5 of the lags"),
        (np.full((100, 2), np.nan), "too short"),
        (np.full((100, 2), 3.7), "stands still"),
        (np.r_[WALK[:50], [[np.nan, -np.inf]], WALK[50:99]], "infinite position, at index 50"),
        (np.r_[WALK[:99], np.full((50, 2), np.nan), [[1e100, 0]]], "lost beside the size"),
        (np.tile([[0, 0], [1, 0], [1, 1]], (20, 1)), "never displaced at lag"),
    ],
)
def test_a_path_that_cannot_be_fitted_gets_a_reason_and_no_number(xy, reason):
    fit = evofor.classify(xy, bootstrap=20)
    assert fit.verdict == "unclassified" and reason in fit.reason
    assert np.isnan([fit.score, fit.r2_levy, *fit.parameters["intermittent"].values()]).all()
    assert np.isnan(fit.curves.fitted["levy"]).all()


def test_a_short_path_uses_the_lags_that_it_supports():
    fit = evofor.classify(WALK[:16])
    assert (fit.lags, fit.pairs_lag1, fit.pairs_min) == (6, 15, 10)
    assert fit.score == pytest.approx(evofor.classify(WALK[:16], lags=range(1, 7)).score, abs=1e-6)


def test_m2_lag1_is_at_lag_1_whatever_the_lags():
    fit = evofor.classify(WALK, lags=[64, 2, 4, 8, 16, 32, 32])
    assert fit.curves.lags.tolist() == [2, 4, 8, 16, 32, 64]
    assert fit.m2_lag1 == evofor.classify(WALK).m2_lag1


@pytest.mark.parametrize(
    ("xy", "options", "message"),
    [
        (WALK.T, {}, r"shape \(points, 2\)"),
        (WALK + 0j, {}, "real numbers"),
        ([[1, 2], [3]], {}, "real numbers"),
        (WALK, {"frames": [0, 1]}, "one value for each"),
        (WALK[:3], {"frames": [0, 1, 1]}, "1 follows 1 at index 2"),
        (WALK[:3], {"frames": [0, 0.5, 1]}, "whole numbers"),
        (WALK, {"dt": 0}, "dt must be finite and positive"),
        (WALK, {"lags": [1, 2, 3]}, "from 6 to 1,000"),
        (WALK, {"lags": range(1, 10**7)}, "from 6 to 1,000"),
        (WALK, {"lags": range(9)}, "each lag"),
        (WALK, {"lags": 28}, "a list"),
        (WALK, {"levy_max_exponent": 25}, "from 0.01 to 20"),
        (WALK, {"bootstrap": 5}, "from 20 to"),
    ],
)
def test_bad_arguments_are_named(xy, options, message):
    with pytest.raises(evofor.InputError, match=message):
        evofor.classify(xy, **options)


def test_the_bootstrap_withholds_the_verdicts_that_the_sign_gets_wrong():
    """analysis/calibration.py measures the rates on many more tracks."""
    counts = confusion(validate(16, 8000, SETS, bootstrap=40, workers=1))
    assert counts.loc["hard_levy", "right_sign"] <= 12
    assert counts.loc[["levy", "hard_levy"], "intermittent"].sum() == 0
    assert counts.loc["intermittent", "levy"] == 0
    assert min(counts.loc["intermittent", "intermittent"], counts.loc["levy", "levy"]) >= 13


def test_a_short_path_is_undecided_with_a_reason_and_gaps_count():
    xy = synthetic_path("intermittent", 0, 2000)[0]
    assert "too short" not in evofor.classify(xy, bootstrap=20).reason
    gappy = xy.copy()
    gappy[np.arange(2000) % 100 >= 70] = np.nan  # 1,400 points, but 791 pairs at lag 39
    for short, pairs in ((xy[:500], 461), (gappy, 791)):
        fit = evofor.classify(short, bootstrap=20)
        assert fit.verdict == "undecided" and f"too short to decide: {pairs} pairs" in fit.reason
        assert fit.score == evofor.classify(short).score


def test_short_intermittent_search_can_still_be_decided():
    verdicts = validate(8, 1000, ["intermittent"], bootstrap=100, workers=1)["verdict"]
    assert set(verdicts) - {"undecided"} == {"intermittent"}


def test_a_short_levy_walk_about_as_far_from_both_models_is_undecided():
    table = validate(30, 1000, ["hard_levy"], bootstrap=100, workers=1)
    nearer = table["distance_levy"] > table["distance_intermittent"].clip(lower=4)
    assert (nearer & (table["score"] > 0)).any()
    assert "intermittent" not in set(table["verdict"])


def test_the_bootstrap_is_repeatable_and_leaves_the_fit_alone():
    first, again, other = (evofor.classify(WALK, bootstrap=20, seed=seed) for seed in (1, 1, 2))
    assert first.distance_levy == again.distance_levy != other.distance_levy
    assert first.score == evofor.classify(WALK).score


def test_long_synthetic_tracks_give_back_their_parameters():
    table = validate(30, 100_000, workers=2)
    assert confusion(table)["right_sign"].tolist() == [30, 30]
    assert (
        table.loc[4, "true_intermittent_speed"] == synthetic_path("intermittent", 4, 9)[1]["speed"]
    )
    lines = recovery(table).loc[["speed", "lambda_bd", "lambda_db"]]
    assert (lines["r2"] > 0.8).all() and lines["slope"].between(0.8, 1.25).all()
