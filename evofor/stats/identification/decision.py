"""From a track's steps to the network's probabilities, and from those to an answer."""

import math
from itertools import pairwise

import numpy as np

from evofor.stats.checks import Floats
from evofor.stats.identification.features import features
from evofor.stats.identification.network import KINDS, stored_network
from evofor.stats.identification.steps import Steps, Unreadable

NEEDED = dict.fromkeys(KINDS, 0.9) | {"persistent": 0.8, "other": 0.75}
"""The probability at which each answer is given: lower for the two that claim the least."""
BROWNIAN_STEPS = 299  # fewer cannot rule out weak drift, confinement or ageing
LEVY_STEPS = 999  # fewer cannot establish a power law
WINDOW = 10_000  # steps: about the longest tracks of the training
_STRANGE = 3.0  # see `Network.strangeness`


def weigh_windows(steps: Steps) -> Floats:
    """The probabilities for each window of a track, shape (windows, KINDS)."""
    count = math.ceil(len(steps) / WINDOW)
    edges = [len(steps) * index // count for index in range(count + 1)]
    try:
        parts = (steps.part(*ends) for ends in pairwise(edges)) if count > 1 else [steps]
        measured = np.array([features(part) for part in parts])
    except Unreadable as error:
        raise Unreadable(f"one of its {count:,} parts {error}") from None
    network = stored_network()
    if not network.strangeness(measured).mean() < _STRANGE:
        raise Unreadable("is unlike every track on which the answers were learnt")
    return network.probabilities(measured)


def decide(windows: Floats, steps: int) -> tuple[str, dict[str, float], str, float]:
    """From the network's probabilities for each window to the first fields of `Identification`."""
    chances = dict(zip(KINDS, windows.mean(axis=0).tolist(), strict=True))
    flights = chances["levy"] + chances["multiscale"]
    power_law = chances["levy"] / flights if flights else math.nan
    if steps < LEVY_STEPS or chances["levy"] < NEEDED["levy"]:
        chances |= {"levy": 0.0, "multiscale": flights}  # what `multiscale` means
    first, second, *_ = sorted(chances, key=chances.__getitem__, reverse=True)
    if first == "brownian" and steps < BROWNIAN_STEPS:
        reason = (
            f"brownian ({chances[first]:.2f}) is likeliest, but {BROWNIAN_STEPS + 1} points are "
            "needed to tell it from weak drift or confinement"
        )
        return "undecided", chances, reason, power_law
    if chances[first] >= NEEDED[first]:
        return first, chances, "", power_law
    shown = min(chances[first], NEEDED[first] - 0.01)  # never rounded up to what it lacks
    reason = (
        f"{first} ({shown:.2f}) is not clear of {second} ({chances[second]:.2f}), "
        f"and needs {NEEDED[first]:.2f}"
    )
    if len(set(windows.argmax(axis=1).tolist())) > 1:
        reason += f"; its {len(windows):,} parts disagree, so identify them one by one"
    return "undecided", chances, reason, power_law
