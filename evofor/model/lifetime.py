"""Lifetimes and their fitness."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.fitness import Scorer
from evofor.config import Config, require_config
from evofor.errors import InputError
from evofor.machine import worker_count
from evofor.model.genetics import Genomes, check_fitness, check_genomes
from evofor.model.habitat import Chances, Habitat, Lives
from evofor.model.landscape import check_landscape
from evofor.rules.fitness import TALLIES
from evofor.rules.genome import CHANCE_NAMES


@dataclass(frozen=True)
class Scores:
    """The outcome of lifetimes, with one value for each agent."""

    fitness: NDArray[np.float64]
    """By the config's `fitness`."""
    eta_energy: NDArray[np.float64]
    """η_E: energy eaten, over that plus the cost of moving."""
    eta_coverage: NDArray[np.float64]
    """η_C: distinct sites visited, over `lifespan` + 1."""
    eaten: NDArray[np.int64]
    """Meals, the one at the start included."""
    distance: NDArray[np.int64]
    """The sum of the advances paid for."""
    distinct: NDArray[np.int64]
    """Sites visited."""
    cues: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """Decisions that followed the cue."""
    mode_shares: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 1)))
    """Shape (agents, modes): the share of the lifespan spent in each mode."""


def evaluate(
    landscape: Any,
    genomes: Any,
    config: Config,
    workers: int | None = 1,
    *,
    generation: int = 0,
    chances: Any = None,
) -> Scores:
    """Give each genome one lifetime. Each group has its own undepleted copy of `landscape`.

    `genomes` has shape (agents, 3 × modes, loci): the steps, speeds and turn indices of each mode.
    `chances` has shape (agents, modes, 4): the probabilities to switch mode, to switch after a
    meal, to follow the cue and to join. They override `p_cue` and `p_join`.

    Consecutive agents form a group. Agent `i` draws the streams of agent `i` in `generation` of a
    run, so this reproduces any stored generation. `workers` is the number of threads, or None for
    every allowed core.
    """
    sites, genes, odds = _check_lifetimes(landscape, genomes, config, generation, chances)
    threads = min(worker_count(workers), max(len(genes) // config.group_size, 1))
    with Habitat(sites, config, threads) as habitat:
        tallies = habitat.live(genes, generation, chances=odds)
    assert tallies is not None
    fitness, eta_energy, eta_coverage = Scorer(config)(tallies).T.copy()
    check_fitness(fitness, config, generation)
    counts = dict(zip(TALLIES, tallies.T.copy(), strict=False))
    shares = tallies[:, len(TALLIES) :] / config.lifespan
    return Scores(fitness, eta_energy, eta_coverage, **counts, mode_shares=shares)


def walk(
    landscape: Any, genomes: Any, config: Config, *, generation: int = 0, chances: Any = None
) -> Lives:
    """The paths, meals and modes of the lifetimes that `evaluate` scores, given the same."""
    sites, genes, odds = _check_lifetimes(landscape, genomes, config, generation, chances)
    with Habitat(sites, config) as habitat:
        return habitat.replay(genes, generation, np.arange(len(genes)), odds)


def _check_lifetimes(
    landscape: Any, genomes: Any, config: Config, generation: int, chances: Any
) -> tuple[NDArray[np.bool_], Genomes, Chances | None]:
    sites = check_landscape(landscape, require_config(config))
    genes = check_genomes(genomes, config)
    if len(genes) % config.group_size:
        raise InputError(
            f"group_size ({config.group_size}) must divide the number of genomes ({len(genes)}), "
            "since consecutive agents form a group"
        )
    if not isinstance(generation, int | np.integer) or not 0 <= generation < 2**63:
        raise InputError(f"generation must be a whole number from 0, not {generation!r}")
    return sites, genes, _check_chances(chances, len(genes), config)


def _check_chances(chances: Any, agents: int, config: Config) -> Chances | None:
    """Return a private copy of a caller's chances that the kernel can trust, or say why not."""
    shape = (agents, config.modes, len(CHANCE_NAMES))
    expected = f"shape {shape}: for each agent and mode, {', '.join(CHANCE_NAMES)}"
    if chances is None:
        fixed = dict(zip(CHANCE_NAMES, config.fixed_chances, strict=True))
        if genes := [name for name in fixed if fixed[name] is None]:
            raise InputError(
                f"this config has genes for {', '.join(genes)}; pass chances of {expected}"
            )
        return None
    try:
        array = np.asarray(chances)
    except ValueError:
        raise InputError(f"chances must have {expected}") from None
    if array.shape != shape:
        raise InputError(f"chances have shape {array.shape}, but must have {expected}")
    if array.dtype.kind not in "biuf":
        raise InputError(f"chances must hold numbers, not {array.dtype}")
    copy = array.astype(np.float64, order="C")
    wrong = ~((copy >= 0) & (copy <= 1))
    if wrong.any():
        agent, mode, chance = np.argwhere(wrong)[0]
        raise InputError(
            f"chances[{agent}, {mode}, {chance}] is {array[agent, mode, chance]}, but the chance "
            f'"{CHANCE_NAMES[chance]}" must be a probability from 0 to 1'
        )
    if config.group_size == 1 and copy[..., CHANCE_NAMES.index("join")].any():
        raise InputError("a chance to join needs a group to join; set group_size to 2 or more")
    return copy
