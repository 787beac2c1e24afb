"""Foragers made by hand, as genomes for `evofor.evaluate` and `evofor.walk`."""

from typing import Any

import numpy as np


def genome(loci: int, *lists: Any) -> Any:
    """The steps, speeds and turns of each mode in turn. A short list is repeated to fill `loci`."""
    return np.array([np.resize(genes, loci) for genes in lists], np.int16)


def levy_steps(exponent: float, longest: int, loci: int) -> Any:
    """Step genes that draw a length ℓ from 1 to `longest` in proportion to ℓ^-exponent."""
    weights = np.cumsum(np.arange(1.0, longest + 1) ** -exponent)
    return 1 + np.searchsorted(weights / weights[-1], (np.arange(loci) + 0.5) / loci)


def copies(one: Any, count: int) -> Any:
    return np.repeat([one], count, axis=0)
