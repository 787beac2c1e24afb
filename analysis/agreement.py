"""When a result of ours agrees with a published one. The rule was fixed before any comparison."""

import math
from decimal import Decimal

RULE = (
    "A value agrees if it lies within 2 √(s² + u²) + r of the published one, where s is our "
    "standard deviation, u the published one (0 if none is given) and r half a unit of the last "
    "published digit. Otherwise it differs. So that scatter cannot pass for agreement, a value "
    "within that margin is inconclusive if s exceeds both u and half the published value (for an "
    "R², half its distance from 1). A statement holds if every one of our values lies in its range."
)


def margin(published: str, published_sd: float, sd: float) -> float:
    """`published` is text, because its last digit tells how it was rounded."""
    rounding = 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
    return 2 * math.hypot(sd, published_sd) + rounding


def outcome(published: str, published_sd: float, ours: float, sd: float, is_r2: bool) -> str:
    """Return "agrees", "differs" or "inconclusive"; or "no run" if we have no value."""
    if math.isnan(ours):
        return "no run"
    value, sd = float(published), 0.0 if math.isnan(sd) else sd
    if abs(ours - value) > margin(published, published_sd, sd):
        return "differs"
    scale = 1 - value if is_r2 else value
    return "inconclusive" if sd > max(published_sd, scale / 2) else "agrees"


def is_within(value: float, low: str, high: str) -> bool:
    """A range with two ends was rounded, and gets half a digit at each. A lone bound is exact."""
    if not high:
        return value > 0 if float(low) == 0 else value >= float(low)
    return float(low) - margin(low, 0, 0) <= value <= float(high) + margin(high, 0, 0)
