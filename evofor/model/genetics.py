"""Genomes, shaped (agents, 3, loci), and the step from one generation to the next."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native import genetics
from evofor._native.team import Team
from evofor.config import KEYS, Config
from evofor.errors import InputError

Genomes = NDArray[np.int16]
TRAITS = ("step", "speed", "turn")
MAX_LOCI = KEYS["genome_length"].metadata["allowed"][1]


def founders(config: Config) -> Genomes:
    """The first generation, with every locus uniform over its range."""
    return genetics.found(config)


def breed(
    parents: Genomes,
    fitness: NDArray[np.float64],
    config: Config,
    generation: int,
    team: Team,
    agents: range | None = None,
) -> Genomes:
    """The next generation, or only its `agents`: first the elites, then children in pairs."""
    if agents is None:
        agents = range(config.population)
    elites = config.elites
    first, end = max(agents.start - elites, 0), max(agents.stop - elites, 0)
    pair = first // 2
    brood = genetics.children(
        parents, fitness, config, generation, pair, (end + 1) // 2 - pair, team
    )[first - 2 * pair : end - 2 * pair]
    if agents.start >= elites:
        return brood
    return np.concatenate([parents[fittest(fitness, elites)[agents.start : agents.stop]], brood])


def fittest(fitness: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    """The `count` fittest agents, best first; the lower index wins a tie."""
    candidates = (fitness >= np.partition(fitness, -count)[-count]).nonzero()[0]
    return candidates[(-fitness[candidates]).argsort(kind="stable")[:count]]


def check_genomes(genomes: Any, config: Config) -> Genomes:
    """Return a private copy of a caller's genomes that the kernel can trust, or say why not."""
    expected = f"genomes must have shape (agents, 3, loci), with 1 to {MAX_LOCI:,} loci"
    try:
        array = np.asarray(genomes)
    except ValueError:
        raise InputError(expected) from None
    if array.ndim != 3 or array.shape[1] != 3 or not 1 <= array.shape[2] <= MAX_LOCI:
        raise InputError(f"{expected}, not {array.shape}")
    if array.dtype.kind not in "iuf":
        raise InputError(f"genomes must hold whole numbers, not {array.dtype}")
    with np.errstate(invalid="ignore"):
        copy = array.astype(np.int16, order="C")
    low, high = np.array(config.gene_ranges, np.int16).T[:, :, None]
    wrong = (copy != array) | (copy < low) | (copy > high)
    if wrong.any():
        agent, trait, locus = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"genomes[{agent}, {trait}, {locus}] is {array[agent, trait, locus]}, but a "
            f"{TRAITS[trait]} must be a whole number from {low[trait, 0]} to {high[trait, 0]}"
        )
    return copy
