"""Checks of what breeding works on: genomes, shaped (agents, traits × modes, loci), and fitness."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import KEYS, Config
from evofor.errors import InputError
from evofor.rules.genome import TRAIT_NAMES

Genomes = NDArray[np.int16]
MAX_FITNESS = 1e300  # so that a population's sum stays finite
MAX_LOCI = KEYS["genome_length"].metadata["allowed"][1]


def check_genomes(genomes: Any, config: Config) -> Genomes:
    """Return a private copy of a caller's genomes that the kernel can trust, or say why not."""
    rows = len(config.gene_ranges)
    expected = f"genomes must have shape (agents, {rows}, loci), with 1 to {MAX_LOCI:,} loci"
    if config.modes > 1:
        expected += f" and {len(TRAIT_NAMES)} rows for each of {config.modes} modes"
    try:
        array = np.asarray(genomes)
    except ValueError:
        raise InputError(expected) from None
    if array.ndim != 3 or array.shape[1] != rows or not 1 <= array.shape[2] <= MAX_LOCI:
        raise InputError(f"{expected}, not {array.shape}")
    if array.dtype.kind not in "iuf":
        raise InputError(f"genomes must hold whole numbers, not {array.dtype}")
    with np.errstate(invalid="ignore"):
        copy = array.astype(np.int16, order="C")
    low, high = np.array(config.gene_ranges, np.int16).T[:, :, None]
    wrong = (copy != array) | (copy < low) | (copy > high)
    if wrong.any():
        agent, trait, locus = np.unravel_index(wrong.argmax(), wrong.shape)
        name = TRAIT_NAMES[trait % len(TRAIT_NAMES)]
        raise InputError(
            f"genomes[{agent}, {trait}, {locus}] is {array[agent, trait, locus]}, but a "
            f"{name} must be a whole number from {low[trait, 0]} to {high[trait, 0]}"
        )
    return copy


def check_fitness(fitness: NDArray[np.float64], config: Config, generation: int) -> None:
    """Refuse a formula's NaN or infinity, which selection could make nothing of."""
    if not (usable := np.abs(fitness) <= MAX_FITNESS).all():
        agent = usable.argmin()
        remedy = "keep it finite, as in x / (1 + y) or sqrt(max(x, 0))"
        if np.isfinite(fitness[agent]):
            remedy = f"keep it within ±{MAX_FITNESS:g}"
        raise InputError(
            f'fitness = "{config.fitness}" gives {fitness[agent]} for agent {agent} of generation '
            f"{generation}; {remedy}"
        )
