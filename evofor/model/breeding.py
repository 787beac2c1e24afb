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
_SORTED_WHOLE = 400  # agents; beyond this it pays to pick the elites out before sorting them


def first_population(config: Config) -> Population:
    return Operators(config, Heredity(config), Crew(1)).found()


def founders(config: Config) -> Genomes:
    """The genomes of a run's first generation, with every locus uniform over its range."""
    return Heredity(config).genomes(first_population(config))


def fittest(fitness: NDArray[np.float64], count: int) -> Indices:
    """The `count` fittest agents, best first. The lower index wins a tie."""
    if len(fitness) <= _SORTED_WHOLE or count == 0:
        return (-fitness).argsort(kind="stable")[:count]
    able = np.flatnonzero(fitness >= np.partition(fitness, -count)[-count])
    return able[(-fitness[able]).argsort(kind="stable")[:count]]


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
            elites = int(births[births < self._elites].max(initial=-1)) + 1
        else:
            births = np.arange(places.start, places.stop)
            elites = min(places.stop, self._elites) if places.start < self._elites else 0
        ranking = fittest(fitness, elites) if elites else births[:0]
        chosen = self._operators.select(fitness, ranking, generation, births)
        if callable(parents):
            wanted, chosen = np.unique(chosen, return_inverse=True)
            parents = parents(wanted)
        return self._operators.breed(parents, chosen.reshape(-1, 2), generation, births)
