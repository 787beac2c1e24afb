"""Where each model's fit may go, and where it starts, in the coordinates of `curves.pxi`.

The search itself is `cython_src/fitting.pyx`. Times are in frames throughout. The bounds are so
wide that a fit on one has reached a limit of its model, such as flights that are instant jumps.
"""

import functools
import itertools
import math
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor._native import fitting
from evofor.stats.blas import one_blas_thread
from evofor.stats.checks import Floats
from evofor.stats.levy_shape import levy_shape

PARAMETERS = {
    "intermittent": ("diffusivity", "speed", "lambda_bd", "lambda_db"),
    "levy": ("exponent", "tau0", "speed"),
    "persistent": ("tau", "speed"),
}
REACH = 1e6  # time scales go this far below the shortest lag and above the longest
MIN_EXPONENT = 1e-4
_AGE_STEP = 0.2  # of the Lévy table, in log(t / τ0)
_EXPONENT_STEP = 0.0125  # at most, in log(1 + γ)
_BUILDING = threading.Lock()


class Fit(NamedTuple):
    """One model's fits to many paths; NaN for a path that cannot be fitted."""

    r2: Floats
    loss: Floats
    parameters: Floats
    """Indexed [parameter, path], in the order of `PARAMETERS`."""
    at_bound: NDArray[np.intc]
    """Bit i is set if parameter i sits on a bound."""
    curves: Floats
    """log m2 and log m4, indexed [path, moment, lag]."""


class Search:
    kind: int
    limits: tuple[tuple[int, ...], ...]

    def __init__(self, lags: Floats, low: Sequence[float], high: Sequence[float]) -> None:
        self.lags, self.low, self.high = lags, np.log(low), np.log(high)
        self.middle = math.sqrt(lags[0] * lags[-1])
        limits = np.array(self.limits, dtype=np.float64)
        self.model = fitting.Model(self.kind, lags, self.middle, self.low, self.high, limits)

    def rates(self, below: float, above: float, step: float) -> Floats:
        """Log rates, from `below` one per longest lag to `above` one per shortest."""
        first, last = -math.log(self.lags[-1]) - below, -math.log(self.lags[0]) + above
        return np.linspace(first, last, min(math.ceil((last - first) / step) + 1, 24))

    def start_from(self, *regions: Floats) -> None:
        """One descent will begin at the best point of each region. Put the likeliest first."""
        starts = np.concatenate(regions).clip(self.low, self.high)
        curves = np.empty((len(starts), 2 * len(self.lags)))
        self.model.trace(starts, curves)
        edges = np.cumsum([0, *map(len, regions)], dtype=np.intc)
        self.model.set_starts(starts, edges, curves.T.astype(np.float32, "C"))

    def fit(self, observed: Floats) -> Fit:
        results = np.empty((len(self.low) + 3, len(observed)))
        bounds, curves = np.empty(len(observed), np.intc), np.empty_like(observed)
        self.model.fit(observed, curves, results, bounds)
        return Fit(results[0], results[1], results[2:], bounds, curves)


def _grid(*axes: Iterable[float]) -> Floats:
    return np.array(list(itertools.product(*axes)), dtype=np.float64)


class IntermittentSearch(Search):
    kind = 0
    limits = (
        (0, 0, 1),  # no diffusion
        (0, 1, 0),  # diffusion as an instant jump between flights
        (1, 0, 0),  # flights as instant jumps
        (-1, -1, 0),  # no switching: some walkers fly, the others diffuse
        (0, -2, -1),  # flights so rare that they show in m4 alone
        (-2, 0, 1),  # diffusion so rare that it shows in m4 alone
    )

    def __init__(self, lags: Floats) -> None:
        slow, fast = 1 / (REACH * lags[-1]), REACH / lags[0]
        super().__init__(lags, (slow, slow / REACH, 1 / REACH), (fast, fast, REACH))
        rates, middle_rate = self.rates(2, 2, 0.8), -math.log(self.middle)
        general = _grid(rates, self.rates(7, 3, 1.3), np.arange(-5, 3.0, 1.2))
        often = general[:, 1] > middle_rate
        # Noisy curves often have a second minimum, in one of these corners.
        no_diffusion = _grid(self.rates(5, 3, 0.5), self.rates(4, 3, 0.6), [8])
        rare_flights = _grid(rates, middle_rate - np.arange(7, 19), [-6])
        jumps = _grid(self.rates(2, 2, 0.5), [6 - math.log(lags[0])], np.arange(-4, 5, 0.6))
        slow_flights = _grid(self.rates(2, 0, 0.6), self.rates(1, 1, 0.7), np.arange(-4, -0.9, 0.6))
        no_switching = _grid(rates[:1] - 2, rates[0] + np.arange(-8, 1, 0.5), np.arange(-5, 4, 0.5))
        corners = no_diffusion, rare_flights, jumps, slow_flights, no_switching
        self.start_from(general[~often], general[often], *corners)


class LevySearch(Search):
    kind = 1
    limits = ((1, 0), (-1, 0))

    def __init__(self, lags: Floats, max_exponent: float) -> None:
        shortest, longest = lags[0] / REACH, lags[-1] * REACH
        super().__init__(lags, (shortest, 1 + MIN_EXPONENT), (longest, 1 + max_exponent))
        self.max_exponent = max_exponent
        log_ages = np.arange(
            math.log(lags[0] / longest), math.log(lags[-1] / shortest) + _AGE_STEP, _AGE_STEP
        )
        cells = max(math.ceil(self.high[1] / _EXPONENT_STEP), 4)
        columns, step = np.linspace(0, self.high[1], cells + 1, retstep=True)
        table = np.log(levy_shape(np.exp(log_ages), np.expm1(columns)))
        self.model.set_spline(_spline_coefficients(table), log_ages[0], _AGE_STEP, step)
        exponents = np.linspace(self.low[1], self.high[1], math.ceil(cells / 6) + 1)
        self.start_from(
            _grid(-self.rates(4, 4, 0.5), exponents),
            _grid(self.low[0] + np.arange(1, 10.0), exponents),
            _grid(self.low[:1], columns),
        )

    def fit(self, observed: Floats) -> Fit:
        fit = super().fit(observed)
        exponents = fit.parameters[0]
        exponents[exponents > self.max_exponent - 1e-12] = self.max_exponent  # undo the rounding
        return fit


class PersistentSearch(Search):
    kind = 2
    limits = ((1,), (-1,))

    def __init__(self, lags: Floats) -> None:
        super().__init__(lags, [1 / (REACH * lags[-1])], [REACH / lags[0]])
        self.start_from(_grid(self.rates(4, 4, 0.5)))


def _spline_coefficients(table: Floats) -> Floats:
    """Cubic B-spline coefficients that interpolate an even grid along its first two axes."""
    for axis in (0, 1):
        n = table.shape[axis]
        system = sum(weight / 6 * np.eye(n + 2, k=k) for k, weight in ((-1, 1), (0, 4), (1, 1)))
        assert isinstance(system, np.ndarray)
        system[0, :5] = system[-1, -5:] = 1, -4, 6, -4, 1  # one cubic spans the two outer cells
        solved = np.tensordot(np.linalg.inv(system)[:, 1:-1], table, (1, axis))
        table = np.moveaxis(solved, 0, axis)
    return np.ascontiguousarray(table)


@functools.lru_cache(maxsize=8)
def _build(lags: tuple[int, ...], max_exponent: float) -> dict[str, Search]:
    times = np.array(lags, dtype=np.float64)
    with one_blas_thread():
        levy = LevySearch(times, max_exponent)
    return {
        "intermittent": IntermittentSearch(times),
        "levy": levy,
        "persistent": PersistentSearch(times),
    }


def searches(lags: tuple[int, ...], max_exponent: float) -> dict[str, Search]:
    """The three models' searches, which are built once for each process."""
    with _BUILDING:
        return _build(lags, max_exponent)
