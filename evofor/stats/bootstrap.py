"""Could the model that lost have produced this path? Simulate both, as fitted, to find out.

Γ alone cannot tell: one long flight gives a finite Lévy walk as large a Γ as intermittent search
has. The shape of the misfit can, so that is what is compared with the simulations. That one model
is ruled out does not make the other right, so `objection` asks that too.
"""

import math

import numpy as np

from evofor.stats.checks import Floats, Integers
from evofor.stats.identification.decision import weigh_windows
from evofor.stats.identification.network import KINDS
from evofor.stats.identification.steps import Unreadable, read_steps
from evofor.stats.method import DECIDABLE_PAIRS, MIN_BOOTSTRAP, SHORT_PAIRS, Method
from evofor.stats.moments import Paths
from evofor.stats.scoring import Scored, score
from evofor.stats.simulate import Process, intermittent_process, mean_flight

RULES_OUT_INTERMITTENT = 10.0
RULES_OUT_LEVY = 4.0
SHORT_TYPICAL, SHORT_MARGIN = 7.0, 2.0
FITS_INTERMITTENT = 12.0
_MOVEMENT = {"intermittent": "two-phase", "levy": "levy"}
_LEVY_FLIGHTS = 2  # flights per frame that are followed one by one, if there are many more
_CYCLES = 16  # of intermittent search, per frame
_POINTS_AT_ONCE = 2**19
_PURPOSE = {"intermittent": 1, "levy": 2}
_ROUNDING = 1e-6  # of a log moment


def objection(verdict: str, distances: Floats, pairs: int, xy: Floats, frames: Integers) -> str:
    """Why "intermittent" or "levy" cannot be confirmed for a path; empty if it can.

    `distances` are to those two models, and `pairs` is the number at the path's poorest lag.
    """
    to_intermittent, to_levy = distances.tolist()
    if pairs < DECIDABLE_PAIRS:
        return (
            f"too short to decide: {pairs} pairs of points at its poorest lag, "
            f"and {DECIDABLE_PAIRS} are needed"
        )
    if not is_decided(verdict, to_intermittent, to_levy, pairs):
        return "the other model is not ruled out"
    if verdict == "intermittent" and not to_intermittent < FITS_INTERMITTENT:
        return (
            f"intermittent search does not fit: it lies at {to_intermittent:.0f}, "
            "and its own paths at 2 to 7"
        )
    # Moments cannot tell either model from the one-phase walks that are its limits. Nor can they
    # show that a Lévy walk fits: true ones lie at up to 200. So the steps must bear the model out.
    try:
        chances = weigh_windows(read_steps(xy, frames).without_lone_jump()).mean(axis=0)
    except Unreadable as error:
        return f"its steps cannot confirm the model ({error})"
    if chances[KINDS.index(_MOVEMENT[verdict])] < 0.5:
        return f"its steps speak against the {verdict} model; `identify` says more"
    return ""


def is_decided(verdict: str, to_intermittent: float, to_levy: float, pairs: int) -> bool:
    """Whether the distances rule out the model that Γ speaks against.

    Time averages do not estimate a fresh Lévy walk's moments without bias, so a true one can lie
    far from its own simulations. It is ruled out only if intermittent search lies nearer.

    A short Lévy walk has seldom met its long flights, so its fitted γ goes to the bound and the
    simulations are of the wrong walk. Both models then lie about equally far, and chance says which
    is nearer. So a short path must be typical of intermittent search, and far nearer to it.
    """
    if verdict != "intermittent":
        return to_intermittent > RULES_OUT_INTERMITTENT
    if pairs >= SHORT_PAIRS:
        return to_levy > RULES_OUT_LEVY and to_levy > to_intermittent
    return to_intermittent < SHORT_TYPICAL and to_levy > max(
        RULES_OUT_LEVY, SHORT_MARGIN * to_intermittent
    )


def intermittent_stand_in(
    diffusivity: float, speed: float, lambda_bd: float, lambda_db: float
) -> Process:
    """Intermittent search, with switching that no frame can resolve slowed at equal spread."""
    slowing = min(_CYCLES * (1 / lambda_bd + 1 / lambda_db), 1)
    speed *= math.sqrt(slowing)
    return intermittent_process(diffusivity, speed, slowing * lambda_bd, slowing * lambda_db)


def levy_stand_in(duration: float, exponent: float, tau0: float, speed: float) -> Process:
    """The Lévy walk, with runs of flights far shorter than a frame replaced by diffusion.

    A fitted τ0 can be a millionth of a frame. The diffusion has those flights' share of the time
    and their variance, and every longer flight is kept.
    """
    kept = _LEVY_FLIGHTS * mean_flight(exponent, tau0, duration)  # as a share of all flights
    if kept > 0.25:
        return Process(0, speed, 0, tau0, exponent)
    cut = tau0 * (kept ** (-1 / exponent) - 1)
    up_to_cut = mean_flight(exponent, tau0, cut)
    time = up_to_cut - kept * cut
    square = 2 * tau0 * (mean_flight(exponent - 1, tau0, cut) - up_to_cut) - kept * cut**2
    return Process(speed**2 * square / (4 * time), speed, time / kept, tau0, exponent, cut, 0)


def distance(scored: Scored, index: int, model: str, frames: Integers, method: Method) -> float:
    """How far a path's misfit to a model lies from the misfits of that model's own paths.

    The result is a Mahalanobis distance over the residuals of
    log m2 and log m4, which is 2 to 7 for a typical path of the model. NaN if too few of the
    simulated paths move.
    """
    fit = scored.fits[model]
    parameters = fit.parameters[:, index].tolist()
    gaps = np.minimum(np.diff(frames), method.lags[-1] + 1)  # no pair spans a longer gap
    frames = np.concatenate([[0], gaps.cumsum()])
    if model == "levy":
        process = levy_stand_in(float(frames[-1]), *parameters)
    else:
        process = intermittent_stand_in(*parameters)
    used = ~np.isnan(fit.curves[index])
    batch, indices = max(_POINTS_AT_ONCE // len(frames), 1), range(method.bootstrap)
    misfits = []
    for first in indices[::batch]:
        stack = process.paths(frames, method.seed, _PURPOSE[model], indices[first : first + batch])
        simulated = score(Paths.from_stack(stack, frames), method, (model,))
        misfit = simulated.observed - simulated.fits[model].curves
        misfits.append(misfit[simulated.faults == 0][:, used])
    return _mahalanobis((scored.observed[index] - fit.curves[index])[used], np.concatenate(misfits))


def _mahalanobis(point: Floats, cloud: Floats) -> float:
    count = len(cloud)
    if count < MIN_BOOTSTRAP // 2:
        return math.nan
    centre = cloud.mean(axis=0)
    covariance = np.einsum("ni,nj->ij", cloud - centre, cloud - centre) / (count - 1)
    # A sample says little of its thinnest directions, and the less the smaller it is.
    ridge = covariance.trace() * max(0.5 / count**2, 1e-5) + _ROUNDING**2
    offset = point - centre
    return math.sqrt(offset @ np.linalg.solve(covariance + ridge * np.eye(len(point)), offset))
