"""What trackers do to a path. Every family suffers the same, so none of it can name a family."""

import numpy as np

from training.draws import Array, Draws
from training.families.parts import Answers


def record(draw: Draws, steps: Array, answers: Answers) -> tuple[Array, Answers]:
    """The fixes, with NaN where they were lost, and the answers that are right for them."""
    places = np.append(0j, steps.cumsum())
    lengths, count = np.abs(steps), len(places)
    typical = np.median(lengths[lengths > 0])
    if draw.chance(0.22):
        return places, answers
    if draw.chance(0.04):
        places.real *= draw.uniform(0.6, 1)
    if draw.chance(0.04):
        frames = np.arange(count)
        places = np.interp(frames + draw.normal(0, draw.uniform(0.02, 0.2), count), frames, places)
    if draw.chance(0.78):
        places += typical * _noise(draw, count)
    if draw.chance(0.06):
        width = draw.one_of(2, 3, 3, 5)
        places = np.convolve(places, np.ones(width) / width, "valid")
        if "brownian" in answers:
            answers = (*answers, "persistent")
    if draw.chance(0.08):
        _displace(draw, places, typical)
    if draw.chance(0.45):
        places = _lose(draw, places)
    if draw.chance(0.1):
        places = np.round(places * draw.headings(1) / (typical * draw.scale(0.1, 1.3)))
    return places, answers


def _noise(draw: Draws, count: int) -> Array:
    size = draw.uniform(0.03, 0.36) if draw.chance(0.94) else draw.scale(0.36, 0.9)
    if draw.chance(0.05):
        return size * draw.wander(count, draw.scale(0.5, 4))
    if draw.chance(0.06):
        return 0.7 * size * draw.normals(count) / np.sqrt(draw.gamma(2, 0.5, count))
    return size * draw.normals(count)


def _displace(draw: Draws, places: Array, typical: float) -> None:
    """False fixes, alone or a few in a row."""
    count = 1 + draw.poisson(draw.scale(1e-4, 0.01) * len(places))
    size, longest = typical * draw.scale(2, 100), draw.one_of(1, 1, 1, 3)
    for first, offset in zip(
        draw.integers(len(places), size=count), draw.normals(count), strict=True
    ):
        places[first : first + draw.integers(longest) + 1] += size * offset


def _lose(draw: Draws, places: Array) -> Array:
    """Gaps, which some trackers fill with a straight line or with the last fix."""
    share, burst = draw.one_of(draw.uniform(0.05, 0.15), draw.scale(0.01, 0.45)), draw.scale(1, 6)
    lost = draw.spells(len(places), [burst * (1 - share) / share, burst]) == 1
    fate, frames = draw.random(), np.arange(len(places))
    lost[0] = False
    if fate < 0.14 and share < 0.25:
        return np.interp(frames, frames[~lost], places[~lost])
    if fate < 0.17 and share < 0.1:
        return places[np.maximum.accumulate(np.where(lost, 0, frames))]
    if fate > 0.92:
        lost |= draw.spells(len(places), [draw.scale(80, 1000), draw.scale(20, 100)]) == 1
    return np.where(lost, np.nan, places)
