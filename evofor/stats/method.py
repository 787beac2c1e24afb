"""The choices that define a classification."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from evofor.errors import InputError
from evofor.stats.checks import positive_number, whole_number
from evofor.stats.levy_shape import MAX_EXPONENT

METHOD_VERSION = 3
"""Raised whenever the same input would be classified differently, so that a cache can key on it."""

PAPER_LAGS = tuple(sorted({int(2 ** (n / 10)) for n in range(54)}))
MIN_LAGS = 6  # the adjusted R² of four parameters needs this many
MIN_PAIRS = 10  # a path's lags with fewer pairs are left out of its fits
MAX_LAGS, MAX_LAG = 1000, 10**7
BAD_FIT = 0.9  # if both models' R² is lower, the verdict is "neither"
TIE = 1e-9  # a smaller |Γ| is rounding: both models hold a straight line, for one
# A path's length is counted in pairs of points at its poorest fitted lag, so that gaps count.
SHORT_PAIRS = 7500  # with fewer, Γ leans to "intermittent", and the bootstrap asks for more
DECIDABLE_PAIRS = 950  # with fewer, the bootstrap decides nothing; 989 points without a gap
MIN_BOOTSTRAP, MAX_BOOTSTRAP = 20, 10_000
VERDICTS = ("intermittent", "levy", "neither", "undecided", "unclassified")
LAST = 500  # generations of each run that are classified, unless the user says otherwise
IDENTIFY = 10  # of those, the ones whose movement is identified
HowMany = int | Literal["all"]


@dataclass(frozen=True, init=False)
class Method:
    """The keywords that every function that classifies takes, checked."""

    lags: tuple[int, ...]
    levy_max_exponent: float
    bootstrap: int
    seed: int

    def __init__(
        self,
        *,
        lags: Iterable[int] | None = None,
        levy_max_exponent: float = 2.0,
        bootstrap: int = 0,
        seed: int = 0,
    ) -> None:
        bound = positive_number("levy_max_exponent", levy_max_exponent)
        if not 0.01 <= bound <= MAX_EXPONENT:
            raise InputError(f"levy_max_exponent must be from 0.01 to 20, not {bound:g}")
        if bootstrap != 0:
            whole_number("bootstrap, unless 0,", bootstrap, MIN_BOOTSTRAP, MAX_BOOTSTRAP)
        self.__dict__.update(
            lags=PAPER_LAGS if lags is None else _check_lags(lags),
            levy_max_exponent=bound,
            bootstrap=int(bootstrap),
            seed=whole_number("seed", seed, 0, 2**64 - 1),
        )

    def record(self) -> dict[str, object]:
        """What a table keeps of how it was made."""
        return vars(self) | {"version": METHOD_VERSION}


DEFAULT = Method()
"""Every signature and every flag takes its default from here."""


def check_last(last: int | None) -> int | None:
    return None if last is None else whole_number("last", last, 1, 10**9)


def check_identify(identify: HowMany) -> HowMany:
    if isinstance(identify, str) and identify == "all":
        return "all"
    return whole_number('identify, unless "all",', identify, 0, 10**9)


def spaced(count: int, most: int) -> list[int]:
    """Up to `most` indices below `count`, evenly spaced, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def to_identify(generations: range, identify: HowMany) -> list[int]:
    """Evenly spaced ones of `generations`, in order. The last is always among them."""
    count = len(generations)
    places = spaced(count, count if identify == "all" else identify)
    return [generations[-1 - place] for place in reversed(places)]


def short_warning(count: int, method: Method) -> str:
    """What every summary says if `count` of its paths are short."""
    return (
        f"Short paths, with under {SHORT_PAIRS:,} pairs of points at some lag: {count:,}. Under "
        "the paper's rule these lean to “intermittent”: a true Lévy walk has Γ > 0 about half "
        "the time at 500 points, and mostly at 100. "
        + (
            "The bootstrap allows for that in the verdicts, but not in Γ, and"
            if method.bootstrap
            else "--bootstrap 100 allows for that in the verdicts, and"
        )
        + f" decides none with under {DECIDABLE_PAIRS:,} pairs."
    )


def _check_lags(lags: Iterable[int]) -> tuple[int, ...]:
    if isinstance(lags, str | numbers.Number):
        raise InputError(f"lags must be a list of whole numbers, not {lags!r:.80}")
    given = [whole_number("each lag", lag, 1, MAX_LAG) for lag in islice(lags, MAX_LAGS + 1)]
    if len(given) > MAX_LAGS or len(set(given)) < MIN_LAGS:
        raise InputError(f"give from {MIN_LAGS} to {MAX_LAGS:,} different lags")
    return tuple(sorted(set(given)))
