"""Genomes, shaped (agents, 3, loci), and the step from one generation to the next."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native import genetics
from evofor.config import KEYS, Config
from evofor.errors import InputError

Breeder = genetics.Breeder
Genomes = NDArray[np.int16]
TRAITS = ("step", "speed", "turn")
MAX_LOCI = KEYS["genome_length"].metadata["allowed"][1]


def founders(config: Config) -> Genomes:
    """The first generation, with every locus uniform over its range."""
    return genetics.found(config)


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
