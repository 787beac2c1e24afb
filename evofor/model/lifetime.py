"""Lifetimes and their fitness."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.fitness import Scorer
from evofor.config import Config, require_config
from evofor.errors import InputError
from evofor.machine import worker_count
from evofor.model.genetics import check_genomes
from evofor.model.habitat import Habitat
from evofor.model.landscape import check_landscape


@dataclass(frozen=True)
class Scores:
    """The outcome of lifetimes, with one value for each agent."""

    fitness: NDArray[np.float64]
    eta_energy: NDArray[np.float64]
    eta_coverage: NDArray[np.float64]
    eaten: NDArray[np.int64]  # resources, the start's included
    distance: NDArray[np.int64]  # the sum of the advances paid for
    distinct: NDArray[np.int64]  # sites visited
    cues: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))


def evaluate(
    landscape: Any, genomes: Any, config: Config, workers: int | None = 1, *, generation: int = 0
) -> Scores:
    """Give each genome one lifetime on its own undepleted copy of `landscape`.

    `genomes` has shape (agents, 3, loci): steps, speeds and turn indices. Agent `i` draws the
    streams of agent `i` in `generation` of a run, so this reproduces any stored generation.
    `workers` is the number of threads, or None for every allowed core.
    """
    sites = check_landscape(landscape, require_config(config))
    genes = check_genomes(genomes, config)
    if not isinstance(generation, int | np.integer) or not 0 <= generation < 2**63:
        raise InputError(f"generation must be a whole number from 0, not {generation!r}")
    with Habitat(sites, config, min(worker_count(workers), max(len(genes), 1))) as habitat:
        tallies = habitat.live(genes, generation)
    assert tallies is not None
    return Scores(*Scorer(config)(tallies).T.copy(), *tallies.T.copy())
