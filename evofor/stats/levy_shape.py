"""The Lévy walk's moments as shares of those of straight flight: m_k / (v t)^k.

They depend only on t / τ0 and γ. The flight law (1 + τ/τ0)^-γ is a gamma mixture of exponentials.
Taken on an even grid of log rates, the mixture converges geometrically, and its Laplace transforms
are sums of simple poles on the negative axis, which a Talbot contour inverts.
"""

import math

import numpy as np

from evofor.stats.checks import Floats

MAX_EXPONENT = 20.0
_LOG_RATE_STEP = 0.2
_SLOWEST = 1e-9  # in turns per t or τ0, whichever is longer: slower flights never end
_FASTEST = 100.0  # in turns per τ0: faster flights weigh under 1e-20, even at the largest γ
_CHUNK = 32  # ages at a time, to stay in the cache


def _contour(nodes: int = 24) -> tuple[np.ndarray, np.ndarray]:
    """The upper half of the contour of Trefethen, Weideman and Schmelzer (2006), with weights."""
    theta = np.arange(1, nodes, 2) * np.pi / nodes
    cot = 1 / np.tan(0.6407 * theta)
    s = nodes * (0.5017 * theta * cot - 0.6122 + 0.2645j * theta)
    slope = 0.5017 * (cot - 0.6407 * theta * (1 + cot**2)) + 0.2645j
    return s, 2 * np.exp(s) * slope


_S, _WEIGHTS = _contour()


def _mixture(exponents: Floats, oldest: float) -> tuple[Floats, Floats]:
    """Rates in turns per τ0, of which the first is 0, and their weights for each exponent."""
    first = math.floor(math.log(_SLOWEST / max(oldest, 1)) / _LOG_RATE_STEP)
    log_rates = np.arange(first, math.log(_FASTEST) / _LOG_RATE_STEP) * _LOG_RATE_STEP
    rates = np.exp(log_rates)
    gamma = np.maximum(exponents, 1e-100)[:, None]
    log_norm = np.array([[math.lgamma(value)] for value in gamma[:, 0]])
    weights = _LOG_RATE_STEP * np.exp(gamma * log_rates - rates - log_norm)
    weights[:, :1] /= -np.expm1(-gamma * _LOG_RATE_STEP)  # the geometric tail of slower rates
    rates[0] = 0
    return rates, weights


def levy_shape(ages: Floats, exponents: Floats) -> Floats:
    """Return m2 / (v t)² and m4 / (v t)⁴, indexed [age, exponent, moment], for ages t / τ0."""
    shape = np.empty((len(ages), len(exponents), 2))
    rates, weights = _mixture(exponents, ages.max(initial=1))
    for start in range(0, len(ages), _CHUNK):
        turns = (ages[start : start + _CHUNK, None] * rates)[..., None]
        pole = 1 / (_S + turns)
        third = pole * pole * pole
        fifth = third * pole * pole
        terms = np.concatenate([pole, third, turns * third, fifth, turns * fifth], axis=-1)
        sums = (weights @ terms.view(np.float64)).view(np.complex128)
        s0, s2, p2, s4, p4 = np.split(sums, 5, axis=-1)
        renewal = 1 / (_S * s0)
        m2 = 2 * (s2 + p2 / _S) * renewal
        m4 = (24 * (s4 + p4 / _S) + 8 * p2 * m2) * renewal
        for k, transform in enumerate((m2, m4)):
            shape[start : start + _CHUNK, :, k] = (transform * _WEIGHTS).imag.sum(axis=-1)
    return shape
