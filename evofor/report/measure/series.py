"""What figures read from a run's file. Few runs are drawn, so none of this is cached."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.model.habitat import endpoints
from evofor.model.modes import Mode
from evofor.rules.genome import TRAIT_NAMES
from evofor.stats.checks import Floats, Integers
from evofor.stats.method import spaced
from evofor.stats.plateau import gene_count_batches
from evofor.stats.waiting import waiting_times
from evofor.store.reader import Run

WAITS = ("return", "hit", "new_site")
_DRAWN_GENERATIONS = 3000


def drawn_generations(run: Run) -> list[int]:
    return spaced(run.generations, _DRAWN_GENERATIONS)


def fitness_history(run: Run) -> Floats:
    """Rows of the generation, mean fitness, its standard error, and best fitness."""
    best, mean, deviation, _ = run.statistics()
    error = deviation[:, 0] / math.sqrt(run.config.population)
    rows = np.stack([np.arange(run.generations), mean[:, 0], error, best[:, 0]])
    return rows[:, drawn_generations(run)]


def step_shares(run: Run, generation: int) -> Floats:
    """The share of step genes at each length. A mode counts by its share of the time."""
    counts = run.gene_counts(generation, generation + 1)["step"][0]
    weighted = run.statistics(generation, generation + 1).mode_shares[0] @ counts
    return weighted / weighted.sum()


def gene_history(run: Run) -> tuple[list[int], dict[str, Floats]]:
    """Generations, and each mode's share of the time and median genes, as [generation, mode].

    A turn is in degrees to either side, and a chance is a probability.
    """
    values, bins = run.gene_values, run.config.angle_bins
    values["turn"] = np.minimum(values["turn"], bins - values["turn"]) * 360 / bins
    batches = [
        {name: _medians(counts[name], values[name]) for name in counts}
        for counts in gene_count_batches(run)
    ]
    history = {name: np.concatenate([batch[name] for batch in batches]) for name in values}
    history = {"share": run.statistics().mode_shares} | history
    drawn = drawn_generations(run)
    return drawn, {name: series[drawn] for name, series in history.items()}


def _medians(counts: Integers, values: NDArray[Any]) -> Floats:
    """Of histograms along the last axis."""
    order = np.argsort(values)
    below = counts[..., order].cumsum(axis=-1)
    middles = (below[..., -1:] - 1) // 2, below[..., -1:] // 2
    low, high = (values[order][(below > middle).argmax(axis=-1)] for middle in middles)
    return (low + high) / 2


def best_speeds(run: Run, modes: Sequence[Mode]) -> NDArray[np.int16]:
    """The speed genes of the last best agent, in the modes that are in use."""
    by_mode = run.best_genome()[TRAIT_NAMES.index("speed") :: len(TRAIT_NAMES)]
    return by_mode[[mode.index for mode in modes if mode.used]].ravel()


def waits(run: Run) -> dict[str, Integers]:
    """The last best agent's waiting times."""
    starts, steps, hits = run.best_paths(-1)
    times = waiting_times(endpoints(starts[0], steps[0]), hits[0], run.config.size)
    return dict(zip(WAITS, times, strict=True))
