"""The step from one generation to the next. `reference_breeding` states it readably."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor._native.genetics import Operators, grouping
from evofor.config import Config
from evofor.model.genetics import Genomes
from evofor.model.heredity import Heredity, Population

Indices = NDArray[np.int64]
_SORTED_WHOLE, _BANDS = 1000, 4096  # agents, and bands of fitness for more


def first_population(config: Config) -> Population:
    return Operators(config, Heredity(config), Crew(1)).found()


def founders(config: Config) -> Genomes:
    """The genomes of a run's first generation, with every locus uniform over its range."""
    return Heredity(config).genomes(first_population(config))


def ranked(fitness: NDArray[np.float64], ranks: Indices) -> Indices:
    """The agents at `ranks` in the order of fitness, best first. The lower index wins a tie."""
    if len(fitness) <= _SORTED_WHOLE:
        return (-fitness).argsort(kind="stable")[ranks]
    # Deal the agents into bands of fitness, and sort only the bands that hold a wanted rank.
    behind = fitness.max() - fitness
    behind /= behind.max() or 1
    bands = (behind * _BANDS).astype(np.intp)
    counts = np.bincount(bands)
    home, wanted = counts.cumsum().searchsorted(ranks, "right"), np.zeros(len(counts), bool)
    wanted[home] = True
    able = np.flatnonzero(wanted.take(bands))
    skipped = np.where(wanted, 0, counts).cumsum()
    return able[(-fitness[able]).argsort(kind="stable")[ranks - skipped[home]]]


class Breeder:
    def __init__(self, config: Config, crew: Crew) -> None:
        self._config, self._elites = config, config.elites
        self._operators = Operators(config, Heredity(config), crew)

    def breed(
        self,
        parents: Population | Callable[[Indices], Population],
        fitness: NDArray[np.float64],
        generation: int,
        places: range,
    ) -> Population:
        """The agents at `places` in the generation that follows `generation`.

        `parents` is the whole generation, or a function that fetches the agents it is asked for.
        """
        config = self._config
        if config.group_size > 1:
            births = grouping(config.seed, generation + 1, config.population)
            births = births[places.start : places.stop]
        else:
            births = np.arange(places.start, places.stop)
        elites = births[births < self._elites]
        fittest = ranked(fitness, elites) if len(elites) else elites
        chosen = self._operators.select(fitness, fittest, generation, births)
        if callable(parents):
            wanted, chosen = np.unique(chosen, return_inverse=True)
            parents = parents(wanted)
        return self._operators.breed(parents, chosen.reshape(-1, 2), generation, births)
