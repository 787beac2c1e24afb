"""The cosine and sine of each turn, identical on every machine."""

from decimal import Context, Decimal, localcontext
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_PI = Decimal("3.14159265358979323846264338327950288419716939937510")


@lru_cache(maxsize=8)
def turn_table(bins: int) -> NDArray[np.float64]:
    """Rows of (cos, sin) of κ · 360° / bins, correctly rounded.

    So cos 60° is exactly 1/2 and cos 90° exactly 0, and mirrored turns mirror exactly, which
    favours no direction. The C library's last bit differs between machines, so it is not used.
    """
    with localcontext(Context(prec=50)):
        angle = 2 * _PI / bins
        parts, term = [Decimal(0)] * 4, Decimal(1)  # exp(i angle), by the power of i
        for n in range(100):
            parts[n % 4] += term
            term *= angle / (n + 1)
        step_cos, step_sin = parts[0] - parts[2], parts[1] - parts[3]
        cos, sin, rows = Decimal(1), Decimal(0), []
        for _ in range(bins):
            rows.append([float(round(part, 35)) + 0.0 for part in (cos, sin)])
            cos, sin = cos * step_cos - sin * step_sin, sin * step_cos + cos * step_sin
    table = np.array(rows)
    table.flags.writeable = False
    return table
