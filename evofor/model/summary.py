"""Where an evolution ended up."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evofor.model.genetics import Genomes

TRAPPED_STEP, TRAPPED_SPEED = 5, 2


@dataclass(frozen=True)
class Summary:
    """The last generation: its fittest agent's scores, and the medians of all its genes."""

    generations: int
    fitness: float
    eta_energy: float
    eta_coverage: float
    median_step: float
    median_speed: float
    trapped: bool  # in the second optimum, where speeds fell before the steps shortened

    @classmethod
    def of(cls, generations: int, scores: list[float], genomes: Genomes) -> Self:
        """`scores` are the fittest agent's fitness, η_E and η_C."""
        step, speed = (_median(genomes[:, trait]) for trait in (0, 1))
        trapped = step >= TRAPPED_STEP and speed <= TRAPPED_SPEED
        return cls(generations, scores[0], scores[1], scores[2], step, speed, trapped)


def _median(genes: Genomes) -> float:
    ordered = np.sort(genes, axis=None)  # np.median would import numpy.ma, on every run's path
    return (int(ordered[(genes.size - 1) // 2]) + int(ordered[genes.size // 2])) / 2
