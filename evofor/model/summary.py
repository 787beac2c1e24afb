"""Where an evolution ended up."""

import math
from dataclasses import dataclass
from typing import Self

from evofor.config import Config
from evofor.model.genetics import Genomes
from evofor.model.modes import Mode, median
from evofor.rules.genome import TRAIT_NAMES

TRAPPED_STEP, TRAPPED_SPEED = 5, 2


@dataclass(frozen=True)
class Summary:
    """The last generation: its fittest agent's scores, and the medians of all its genes."""

    generations: int
    fitness: float
    eta_energy: float
    eta_coverage: float
    median_step: float
    """With several modes, this and `median_speed` are of the one that takes the most time."""
    median_speed: float
    trapped: bool
    """In the second optimum, where speeds fell before the steps shortened."""
    can_be_trapped: bool = True
    """False beyond the paper's forager, for which that optimum is not defined."""
    modes: tuple[Mode, ...] = ()
    """From the most local to the furthest ranging."""
    mean_fitness: float = math.nan
    """Over the population. On a patchy map, the fittest agent's own is largely luck."""

    @classmethod
    def of(
        cls,
        generations: int,
        scores: list[float],
        genomes: Genomes,
        config: Config | None = None,
        modes: tuple[Mode, ...] = (),
        mean_fitness: float = math.nan,
    ) -> Self:
        """`scores` are the fittest agent's fitness, η_E and η_C; `config` shaped the genomes."""
        first = len(TRAIT_NAMES) * max(modes, key=lambda mode: mode.share).index if modes else 0
        step, speed = (median(genomes[:, first + TRAIT_NAMES.index(n)]) for n in ("step", "speed"))
        judged = config is None or is_papers_forager(config)
        trapped = judged and step >= TRAPPED_STEP and speed <= TRAPPED_SPEED
        fitness, energy, coverage = scores[:3]
        evolved = step, speed, trapped, judged, modes
        return cls(generations, fitness, energy, coverage, *evolved, mean_fitness)


def is_papers_forager(config: Config) -> bool:
    """One mode, alone, with the paper's genes, and selected for one of its two fitnesses."""
    return (
        config.modes == config.group_size == 1
        and not (config.evolve_cue or config.max_step or config.max_speed)
        and config.fitness in ("product", "energy")
    )
