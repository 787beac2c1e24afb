"""Clock readings and dates that pass for plain numbers: 1405, 14.05, 140500 and 240131.

Read as numbers, they have a false gap at every full hour or month, and that gives them away.
"""

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from evofor.tracks.table import CellError
from evofor.tracks.time.dates import DAY
from evofor.tracks.time.ticks import Floats

# For each format: what makes its last field the units, and that field's length in seconds.
CLOCKS = {
    "hhmmss": (1, 1),
    "hhmm": (1, 60),
    "mmss": (1, 1),
    "hh.mm": (100, 60),
    "mm.ss": (100, 1),
}
_STATED = re.compile(r"(?<![a-z:.])(hh?|mm?|ss?)([:.]?)(mm?|ss?)(?:\2(ss?))?(?![a-z:])")
_STATED_DATES = {"yymmdd": "ymd", "ddmmyy": "dmy", "mmddyy": "mdy"}


def stated_format(heading: str) -> str | None:
    """The format in a heading such as "time (mm:ss)", "t [min:sec]" or "time_hhmm"."""
    short = re.sub(r"(h)(?:ou)?rs?|(m)in(?:ute)?s?|(s)ec(?:ond)?s?", r"\1\2\3", heading)
    for first, mark, second, third in _STATED.findall(short):
        fields = [field[0] * 2 for field in (first, second, third) if field]
        name = mark.join(fields)
        if name in (*CLOCKS, "hh:mm", "mm:ss") and (mark or len(first + second) == 4):
            return str(name)
    return None


def stated_date_order(heading: str) -> str | None:
    return next((order for name, order in _STATED_DATES.items() if name in heading), None)


def clock_seconds(values: Floats, form: str) -> tuple[Floats, int]:
    """The seconds on a clock of that format, and the seconds after which it starts again."""
    scale, unit = CLOCKS[form]
    high, low = np.divmod(np.round(values * scale, 6), 100)
    wrong = (values < 0) | (low >= 60)
    if form == "hhmmss":
        wrong |= high % 100 >= 60
        high = high // 100 * 60 + high % 100
    if wrong.any():
        raise CellError(int(wrong.argmax()), f"is no time like {form}; check --time-format")
    return (high * 60 + low) * unit, DAY if form.startswith("h") else 3600


def likely_clocks(values: Floats) -> list[str]:
    """The formats that explain why these numbers always skip from 59 to 00, hours first."""
    some = np.append(values[:1000], values[:: len(values) // 997 + 1])
    if (some % 100 >= 60).any() and (np.round(some * 100, 6) % 100 >= 60).any():
        return []  # as for most columns, which then need no sorting
    known = np.unique(values[np.isfinite(values)])
    if len(known) < 5 or known[0] < 0:
        return []
    if 10_000 < known[-1] < 240_000 and (known % 10_000 < 6000).all():
        return ["hhmmss"] if _skips(known if (known % 100).any() else known / 100) else []
    if known[-1] < 10_000 and _skips(known):
        return ["hhmm", "mmss"]
    hundredths = np.round(known * 100, 6)
    if (known % 1).any() and not (hundredths % 1).any() and _skips(hundredths):
        return ["hh.mm", "mm.ss"]
    return []


def _skips(known: Floats) -> bool:
    high, low = np.divmod(known, 100)
    if (low >= 60).any():
        return False
    counts = np.unique(high, return_counts=True)[1]
    too_many_for_chance = len(known) - counts.max() >= 10 and len(np.unique(low // 10)) >= 3
    return bool(too_many_for_chance) or _misfits(high * 60 + low) < _misfits(known)


def are_short_dates(values: Floats, expected: bool) -> bool:
    """Whether numbers are dates of six digits. Unless `expected`, the calendar must show."""
    if (values < 10_100).any() or (values >= 1e6).any():
        return False
    known = np.unique(values[np.isfinite(values)])
    if not 0 < len(known) < 40_000 or (known % 1).any():
        return False
    readings = [days for order in _STATED_DATES.values() if (days := _days(known, order))]
    if expected or not readings:
        return bool(readings)
    as_clock = known // 10_000 * 3600 + known // 100 % 100 * 60 + known % 100
    rivals = [known, as_clock] if likely_clocks(known) else [known]
    best = min(_misfits(np.sort(days)) for days in readings)
    return len(known) >= 5 and best < min(map(_misfits, rivals))


def _days(known: Floats, order: str) -> list[int]:
    fields = np.array([known // 10_000, known // 100 % 100, known % 100], dtype=np.int64)
    rows = fields[[order.index(letter) for letter in "ymd"]].T.tolist()
    try:
        return [date(y + (1900 if y > 68 else 2000), m, d).toordinal() for y, m, d in rows]
    except ValueError:
        return []


def _misfits(ordered: NDArray[np.number]) -> int:
    """How many intervals are unlike the median one."""
    intervals = np.sort(np.diff(ordered))
    usual = intervals[(len(intervals) - 1) // 2] if len(intervals) else 0
    return int(np.count_nonzero(np.abs(intervals - usual) > usual / 4))
