"""The exact second and fourth moments of the three movement models. Arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from evofor._native import fitting
from evofor.errors import InputError
from evofor.stats.checks import Floats, positive_array
from evofor.stats.levy_shape import MAX_EXPONENT, levy_shape

_MAX_TURNS = 1e60  # beyond this, the smallest terms underflow


def intermittent_moments(
    t: ArrayLike,
    diffusivity: ArrayLike,
    speed: ArrayLike,
    lambda_bd: ArrayLike,
    lambda_db: ArrayLike,
) -> tuple[Floats, Floats]:
    """Return m2 and m4 of intermittent search at lag `t`, from its stationary mix of phases.

    Straight flights at `speed` end at the rate `lambda_bd`, and diffusion at `lambda_db`.
    """
    rows, shape = _rows(
        t=t, diffusivity=diffusivity, speed=speed, lambda_bd=lambda_bd, lambda_db=lambda_db
    )
    switching = rows[:, 3] + rows[:, 4]
    if not switching.all():
        raise InputError("lambda_bd and lambda_db cannot both be 0")
    _require_few_turns(rows[:, 0] * switching, "t × (lambda_bd + lambda_db)")
    moments = np.empty((2, len(rows)))
    fitting.intermittent_moments(rows, moments)
    return _pair(moments, shape)


def levy_moments(
    t: ArrayLike, exponent: ArrayLike, tau0: ArrayLike, speed: ArrayLike
) -> tuple[Floats, Floats]:
    """Return m2 and m4 at time `t` of a Lévy walk that starts a fresh flight at time 0.

    A flight outlasts τ with probability (1 + τ / tau0)^-exponent, for 0 < exponent ≤ 20.
    """
    exponents = positive_array("exponent", exponent)
    if (exponents > MAX_EXPONENT).any():
        raise InputError(f"exponent must be at most {MAX_EXPONENT:g}, not {exponents.max()}")
    rows, shape = _rows(t=t, exponent=exponents, tau0=positive_array("tau0", tau0), speed=speed)
    ages = rows[:, 0] / rows[:, 2]
    _require_few_turns(ages, "t / tau0")
    moments = np.empty((2, len(rows)))
    for value in np.unique(exponents):
        chosen = rows[:, 1] == value
        moments[:, chosen] = levy_shape(ages[chosen], np.array([value]))[:, 0].T
    return _pair(moments * (rows[:, 0] * rows[:, 3]) ** [[2], [4]], shape)


def persistent_moments(t: ArrayLike, tau: ArrayLike, speed: ArrayLike) -> tuple[Floats, Floats]:
    """Return m2 and m4 at lag `t` of straight flights whose exponential durations average `tau`."""
    rows, shape = _rows(t=t, tau=positive_array("tau", tau), speed=speed)
    _require_few_turns(rows[:, 0] / rows[:, 1], "t / tau")
    moments = np.empty((2, len(rows)))
    fitting.persistent_moments(rows, moments)
    return _pair(moments, shape)


def _rows(**arguments: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    arrays = [positive_array(name, value, or_zero=True) for name, value in arguments.items()]
    try:
        stacked = np.stack(np.broadcast_arrays(*arrays), axis=-1)
    except ValueError:
        raise InputError(f"the shapes of {', '.join(arguments)} do not broadcast") from None
    return np.ascontiguousarray(stacked.reshape(-1, len(arrays))), stacked.shape[:-1]


def _require_few_turns(turns: Floats, name: str) -> None:
    if (turns > _MAX_TURNS).any():
        raise InputError(f"{name} must be at most {_MAX_TURNS:g}")


def _pair(moments: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    m2, m4 = moments.reshape(2, *shape)
    return m2, m4
