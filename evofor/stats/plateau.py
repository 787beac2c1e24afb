"""How far the population's step lengths have moved from the founders', and when that levels off."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from evofor.errors import InputError
from evofor.rules.genome import TRAIT_NAMES
from evofor.stats.checks import Floats, Integers, positive_array, real_array, whole_number

if TYPE_CHECKING:
    from evofor.store.reader import Run

_VALUES_AT_ONCE = 2**20


def step_histogram(genomes: ArrayLike, size: int, *, max_step: int = 0) -> Floats:
    """The share of a population's step loci at each length from 1 to `max_step`, or size // 2.

    `genomes` has shape (agents, 3 × modes, loci), or (generations, agents, 3 × modes, loci) for a
    row each. The modes are pooled.
    """
    genes, traits = real_array("genomes", genomes), len(TRAIT_NAMES)
    longest = (
        whole_number("max_step", max_step, 0, 2**31) or whole_number("size", size, 2, 2**31) // 2
    )
    if (
        genes.ndim not in (3, 4)
        or genes.shape[-2] % traits
        or genes.dtype.kind != "i"
        or not genes.size
    ):
        shape = f"([generations,] agents, {traits} × modes, loci)"
        raise InputError(f"genomes must be whole numbers of shape {shape}")
    lists = genes[..., TRAIT_NAMES.index("step") :: traits, :]
    steps = lists.reshape(len(genes) if genes.ndim == 4 else 1, -1)
    if steps.min() < 1 or steps.max() > longest:
        raise InputError(f"step lengths must be from 1 to {longest} at size {size}")
    bins = steps - 1 + longest * np.arange(len(steps))[:, None]
    counts = np.bincount(bins.ravel(), minlength=longest * len(steps))
    return counts.reshape(*genes.shape[:-3], longest) / steps.shape[1]


def jensen_shannon(p: ArrayLike, q: ArrayLike) -> Floats:
    """The divergence, not its square root, in bits, between histograms along the last axis."""
    from scipy.special import rel_entr

    first, second = (positive_array("a histogram", h, or_zero=True) for h in (p, q))
    if not first.ndim or first.shape[-1:] != second.shape[-1:]:
        raise InputError("the two histograms must have the same bins")
    if not (first.any(axis=-1).all() and second.any(axis=-1).all()):
        raise InputError("a histogram must not be empty")
    shares = np.stack(np.broadcast_arrays(first, second))
    shares /= shares.sum(axis=-1, keepdims=True)
    return (rel_entr(shares, shares.mean(axis=0)).sum(axis=-1).mean(axis=0) / np.log(2)).clip(0, 1)


def gene_count_batches(run: "Run") -> Iterator[dict[str, Integers]]:
    """`Run.gene_counts` of all generations, a few megabytes at a time."""
    bins = run.config.modes * sum(map(len, run.gene_values.values()))
    batch = max(_VALUES_AT_ONCE // bins, 1)
    return (run.gene_counts(start, start + batch) for start in range(0, run.generations, batch))


def step_divergence(run: "Run") -> Floats:
    """Each generation's Jensen–Shannon divergence from generation 0, in the steps of all modes."""
    founders, parts = None, []
    for counts in gene_count_batches(run):
        steps = counts["step"].sum(axis=1)
        founders = steps[0] if founders is None else founders
        parts.append(jensen_shannon(steps, founders))
    return np.concatenate(parts)


def plateau_generation(
    best_fitness: ArrayLike,
    divergence: ArrayLike,
    *,
    window: int = 100,
    after: int = 150,
    hold: int = 50,
    fitness_slope: float = 2e-4,
    divergence_slope: float = 5e-4,
) -> int | None:
    """The first generation beyond `after` from which both series stay level for `hold` generations.

    Level means a least-squares slope, over the trailing `window`, under the series' threshold. The
    defaults are the paper's. None means that the run has no plateau yet.
    """
    window = whole_number("window", window, 2, 10**7)
    after, hold = whole_number("after", after, 0, 10**7), whole_number("hold", hold, 1, 10**7)
    series = real_array("best_fitness", best_fitness), real_array("divergence", divergence)
    if series[0].ndim != 1 or series[0].shape != series[1].shape:
        raise InputError("best_fitness and divergence must each have one value for each generation")
    first = max(after + 1, window - 1)
    if len(series[0]) < first + hold:
        return None
    centred = np.arange(window) - (window - 1) / 2
    slopes = [np.correlate(values, centred) / (centred @ centred) for values in series]
    level = (np.abs(slopes[0]) < fitness_slope) & (np.abs(slopes[1]) < divergence_slope)
    held = np.flatnonzero(sliding_window_view(level[first - window + 1 :], hold).all(axis=1))
    return first + int(held[0]) if held.size else None
