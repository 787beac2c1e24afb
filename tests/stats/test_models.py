from pathlib import Path

import mpmath
import numpy as np
import pytest

import evofor

REFERENCE = Path(__file__).parents[1] / "data" / "reference"


def reference(name):
    return np.loadtxt(REFERENCE / f"{name}_moments.csv", delimiter=",", skiprows=1).T


def invert(transforms, t):
    with mpmath.workdps(40):
        return [float(mpmath.invertlaplace(f, t, method="talbot", degree=40)) for f in transforms]


def intermittent_transforms(*parameters):
    d, v, a, b = map(mpmath.mpf, parameters)

    def m2(s):
        return 2 * (2 * d * a * (a + s) + b * v**2) / (s**2 * (a + b) * (a + s))

    def m4(s):
        top = 64 * d**2 * a * (a + s) ** 4 + 64 * d * a * b * v**2 * (a + s) ** 2
        top += 8 * b * v**4 * (2 * a * b + 3 * s * (a + b + s))
        return top / (s**3 * (a + b) * (a + s) ** 3 * (a + b + s))

    return m2, m4


def levy_transforms(gamma):
    """From Tricomi's function, with none of the product's gamma mixture."""

    def survival(n, s, extra=0):
        return mpmath.factorial(n) * mpmath.hyperu(n + 1, n + 2 - mpmath.mpf(gamma) - extra, s)

    def flights(n, s):
        return (survival(n, s) + gamma * survival(n, s, 1) / s) / (s * survival(0, s))

    def m4(s):
        return flights(4, s) + 4 * gamma * survival(2, s, 1) * flights(2, s) / (s * survival(0, s))

    return lambda s: flights(2, s), m4


def test_intermittent_moments_match_the_reference():
    *parameters, t, m2, m4 = reference("intermittent")
    np.testing.assert_allclose(evofor.intermittent_moments(t, *parameters), [m2, m4], rtol=1e-9)


def test_levy_moments_match_the_reference():
    *parameters, t, m2, m4 = reference("levy_walk")
    np.testing.assert_allclose(evofor.levy_moments(t, *parameters), [m2, m4], rtol=1e-6)


@pytest.mark.parametrize("lambda_bd", [1e-14, 9e-5, 9e-3, 0.09, 0.39, 0.999, 1.001, 8, 46, 1e12])
def test_intermittent_moments_are_exact_from_tiny_to_huge_rates(lambda_bd):
    for lambda_db in (1e-14, 1e-4, 0.002, 0.6, 0.999, 1.001, 44, 1e12):
        # The two phases weigh about equally, so that no term hides behind another.
        parameters = 0.3 * lambda_db / lambda_bd, (1 + lambda_bd) ** 0.5, lambda_bd, lambda_db
        expected = invert(intermittent_transforms(*parameters), 1)
        np.testing.assert_allclose(evofor.intermittent_moments(1, *parameters), expected, 1e-11)


@pytest.mark.parametrize(
    ("gamma", "t"), [(0.013, 40), (0.71, 1e-4), (1.01, 1e9), (1.87, 2e5), (3.3, 1e7), (19.7, 6)]
)
def test_levy_moments_are_exact_between_the_reference_rows(gamma, t):
    expected = invert(levy_transforms(gamma), t)
    np.testing.assert_allclose(evofor.levy_moments(t, gamma, 1, 1), expected, rtol=1e-6)


def test_a_rate_of_zero_leaves_one_phase():
    t = np.array([0, 0.1, 7])
    diffusion, flight = [2 * t, 8 * t**2], [9 * t**2, 81 * t**4]
    np.testing.assert_allclose(evofor.intermittent_moments(t, 0.5, 3, 0.4, 0), diffusion)
    np.testing.assert_allclose(evofor.intermittent_moments(t, 0.5, 3, 0, 0.4), flight)


def test_the_persistent_walk_is_intermittent_search_without_rests():
    t = np.geomspace(0.01, 1000, 12)
    expected = evofor.intermittent_moments(t, 0, 1.5, 1 / 4, 1e12)
    np.testing.assert_allclose(evofor.persistent_moments(t, 4, 1.5), expected, rtol=1e-9)


def test_arguments_broadcast():
    m2, _ = evofor.levy_moments([1, 2, 3], [[1.2], [1.8]], 1, 2)
    assert m2.shape == (2, 3)
    assert m2[1, 2] == pytest.approx(evofor.levy_moments(3, 1.8, 1, 2)[0])


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (evofor.intermittent_moments, (1, -1, 1, 1, 1), "diffusivity must be finite and not neg"),
        (evofor.intermittent_moments, (np.nan, 1, 1, 1, 1), "t must be finite"),
        (evofor.intermittent_moments, (1, 1, 1, 0, 0), "cannot both be 0"),
        (evofor.intermittent_moments, (1, 1, 1, 1e200, 1), "at most 1e"),
        (evofor.intermittent_moments, ([1, 2], [1, 2, 3], 1, 1, 1), "do not broadcast"),
        (evofor.levy_moments, (1, 0, 1, 1), "exponent must be finite and positive"),
        (evofor.levy_moments, (1, 21, 1, 1), "exponent must be at most 20"),
        (evofor.levy_moments, ("soon", 1, 1, 1), "t must hold real numbers"),
        (evofor.persistent_moments, (1, 0, 1), "tau must be finite and positive"),
    ],
)
def test_bad_parameters_are_named(function, arguments, message):
    with pytest.raises(evofor.InputError, match=message):
        function(*arguments)
