"""Two correlated walks that take turns: a hidden Markov model of gamma steps and Cauchy turns."""

import math
from typing import NamedTuple

import numpy as np

from evofor._native import movement
from evofor.stats.checks import Floats
from evofor.stats.identification.steps import Steps

SOFTENING = 0.1  # of a typical step: a gamma law has no room for a step of no length
_ONE_SPEED = 1.3  # two gaits whose mean steps are in a smaller ratio differ by their turns


class Gait(NamedTuple):
    shape: float
    mean: float
    rho: float
    leave: float


class Walks(NamedTuple):
    slow: Gait
    fast: Gait
    passages: Floats
    """For each step, the probabilities of slow-slow, slow-fast, fast-slow and fast-fast."""
    likelihood: float
    """Its logarithm, for the lengths and for the turns as against uniform ones."""
    mixed: float
    """The same if the gait were drawn anew at each step."""

    @property
    def shares(self) -> Floats:
        return self.passages[:, 1] + self.passages[:, 3]

    def ordered(self) -> "Walks":
        """With the faster gait as `fast`, or the straighter if they are of about one speed."""
        ratio = self.fast.mean / self.slow.mean
        alike = 1 / _ONE_SPEED < ratio < _ONE_SPEED
        if self.fast.rho >= self.slow.rho if alike else ratio > 1:
            return self
        return self._replace(slow=self.fast, fast=self.slow, passages=self.passages[:, ::-1])


def observe(steps: Steps) -> Floats:
    """Rows of 1, each step's length, its logarithm, the cosine of the turn into it, and a floor.

    The floor is under each gait's density, so that no one stray step decides a fit.
    """
    seen = np.ones((5, len(steps)))
    seen[1] = np.sqrt(steps.lengths**2 + SOFTENING**2)
    seen[2], seen[3] = np.log(seen[1]), steps.cosines
    seen[4] = 1e-4 / (1 + seen[1]) ** 2
    return seen


def first_guesses(seen: Floats) -> tuple[Floats, Floats]:
    """The passages if the long steps were the fast ones, and if the straight stretches were."""
    lengths = seen[1]
    long = (lengths * (lengths.sum() / (0.8 * lengths @ lengths))) ** 2
    long *= long
    return _as_passages(long / (1 + long)), above_average(seen[3], 5)


def above_average(values: Floats, width: int) -> Floats:
    """The passages if the fast stretches were those where `values` are above their mean."""
    excess = np.convolve(values - values.sum() / len(values), np.ones(width), "same")
    excess /= np.sqrt(excess**2 + 0.1 * (excess @ excess) / len(excess) + 1e-4)
    return _as_passages((1 + excess) / 2)


def sketch_walks(seen: Floats, passages: Floats, rounds: int) -> Walks:
    """Improve on `passages`, in place, by matching moments. It is quick, but may not converge."""
    for _ in range(rounds):
        walks = weigh(seen, *_gaits(seen, passages), passages)
    return walks


def fit_walks(seen: Floats, walks: Walks, rounds: int, tolerance: float) -> Walks:
    """Raise the likelihood by expectation and maximisation. It overwrites `walks.passages`."""
    for _ in range(rounds):
        before, shares, cosines = walks, walks.shares, seen[3]
        slow, fast = _gaits(seen, walks.passages)
        slow = slow._replace(rho=_likelier_rho(walks.slow.rho, cosines, 1 - shares))
        fast = fast._replace(rho=_likelier_rho(walks.fast.rho, cosines, shares))
        walks = weigh(seen, slow, fast, walks.passages)
        if abs(walks.likelihood - before.likelihood) < tolerance:
            break
    return walks


def weigh(seen: Floats, slow: Gait, fast: Gait, passages: Floats) -> Walks:
    return Walks(slow, fast, passages, *movement.smooth_gaits(seen, slow, fast, passages))


def one_walk(seen: Floats) -> float:
    """The log-likelihood if one gait took every step."""
    gait = Gait(*movement.one_gait(seen.sum(axis=1)))
    return weigh(seen, gait, gait, np.empty((seen.shape[1], 4))).likelihood


def _as_passages(shares: Floats) -> Floats:
    before = np.concatenate([shares[:1], shares[:-1]])
    passages = np.empty((len(shares), 4))
    passages[:, 3] = both = before * shares
    passages[:, 1], passages[:, 2] = shares - both, before - both
    passages[:, 0] = 1 - before - shares + both
    return passages


def _likelier_rho(rho: float, cosines: Floats, members: Floats) -> float:
    """One step of Kent and Tyler's reweighting for the wrapped Cauchy law."""
    weights = members / (1 + rho**2 - 2 * rho * cosines)
    mean = weights @ cosines / (weights.sum() + 1)
    return min(max(mean / (1 + math.sqrt(1 - mean**2)), movement.RHO[0]), movement.RHO[1])


def _gaits(seen: Floats, passages: Floats) -> tuple[Gait, Gait]:
    slow, fast = movement.match_gaits(seen, passages)
    return Gait(*slow), Gait(*fast)
