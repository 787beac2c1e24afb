"""Lifetimes and their fitness."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, require_config
from evofor.errors import InputError
from evofor.machine import worker_count
from evofor.model.genetics import check_genomes
from evofor.model.habitat import Habitat, Tallies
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


def score(tallies: Tallies, config: Config) -> NDArray[np.float64]:
    """Rows of fitness, η_E = E / (E + Q) or 0 without energy, and η_C = N / (lifespan + 1)."""
    scores = np.zeros((len(tallies), 3))
    fitness, eta_energy, eta_coverage = scores.T
    eaten, distance, distinct = tallies.T.astype(np.float64)
    energy = config.resource_gain * eaten
    np.divide(energy, energy + config.move_cost * distance, out=eta_energy, where=energy > 0)
    np.divide(distinct, config.lifespan + 1, out=eta_coverage)
    np.multiply(eta_energy, eta_coverage if config.fitness == "product" else 1, out=fitness)
    return scores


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
    return Scores(*score(tallies, config).T.copy(), *tallies.T.copy())
