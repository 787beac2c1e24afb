"""A mean with its standard deviation."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np


class Estimate(NamedTuple):
    mean: float
    sd: float = math.nan

    @classmethod
    def of(cls, values: Iterable[float]) -> Self:
        """Of the finite values. Without any the mean is NaN, and with one the deviation."""
        sample = np.fromiter(values, float)
        known = sample[np.isfinite(sample)]
        if len(known) < 2:
            return cls(float(known[0]) if len(known) else math.nan)
        mean = known.sum() / len(known)  # `mean` and `std` give these bits, but more slowly
        return cls(float(mean), math.sqrt(((known - mean) ** 2).sum() / (len(known) - 1)))

    @classmethod
    def of_joined(cls, samples: Iterable[tuple[float, float, float]]) -> Self:
        """Of several samples as one, from the size, mean and deviation of each."""
        rows = [sample for sample in samples if sample[0]]
        if len(rows) < 2:
            return cls(*rows[0][1:]) if rows else cls(math.nan)
        sizes, means, deviations = np.array(rows).T
        mean = np.average(means, weights=sizes)
        squares = (sizes - 1) * np.nan_to_num(deviations) ** 2 + sizes * (means - mean) ** 2
        return cls(float(mean), math.sqrt(squares.sum() / (sizes.sum() - 1)))
