"""A generation's work, spread over the ranks of a world and the threads of each.

Each rank lives and breeds its own share of the agents. Where the population is small, or all of it
is recorded anyway, every rank holds all of it. Otherwise it is spread: a rank holds its share
alone, hears only the others' fitness, and fetches just the parents of its own children.
"""

import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor._native.fitness import Scorer
from evofor.engine.ranks import Counts, World
from evofor.engine.shares import Shares, own_range
from evofor.model.breeding import Breeder
from evofor.model.genetics import check_fitness
from evofor.model.habitat import Habitat, Tallies
from evofor.model.heredity import Heredity, Population
from evofor.rules.fitness import FITNESSES
from evofor.store.layout import SCORES

CHECKPOINT_SECONDS = 4.0
SMALL_POPULATION = 6000  # genes; up to here, every rank breeds them all sooner than it could share
Floats = NDArray[np.float64]
_STOP, _DUE, _SECONDS = range(3)  # places in the ranks' message; there are seconds for each rank


class Held(NamedTuple):
    """What this rank has of a generation's agents."""

    rows: Population
    counts: Counts | None = None  # each rank's agents if they are spread; None if all are here


class Lived(NamedTuple):
    agents: Held
    fitness: Floats  # of every agent
    table: Floats  # every agent's SCORES, or only its fitness where agents are spread
    # The agents that this rank lived.
    own: range
    rows: Population
    tallies: Tallies
    scores: Floats


class Evaluator:
    def __init__(self, habitat: Habitat, world: World, stop: threading.Event) -> None:
        self.habitat, self.world, self._stop = habitat, world, stop
        self.config = config = habitat.config
        self.heredity = Heredity(config)
        self.checkpoint_due = False  # by the master's clock, and the same on every rank
        self.last_checkpoint = time.monotonic()
        self._alone = world.size == 1 or config.population * self.heredity.width <= SMALL_POPULATION
        self._spread = not self._alone and config.record == "best"
        self._breeder, self._score = Breeder(config, habitat.crew), Scorer(config)
        self._shares = Shares(config.population // config.group_size, world.size)
        self._by_formula, self._warned = config.fitness not in FITNESSES, False
        self._divide()

    def deal(self, read: Callable[[], Population]) -> Held:
        """Hand out the population that `read` gives on the master."""
        if not self._spread:
            return Held(self.world.on_master(read))
        rows = np.empty((0, self.heredity.width), np.int16)

        def keep() -> None:
            nonlocal rows
            rows = read()

        self.world.on_master(keep)
        holders = np.zeros(self.world.size, np.int64)
        holders[0] = self.config.population
        own = np.arange(self._own.start, self._own.stop)
        return Held(self.world.fetch(rows, holders, own), self._counts)

    def gather(self, agents: Held) -> Population:
        """The whole population, on the master at least."""
        if agents.counts is None:
            return agents.rows
        return self.world.collect(agents.rows).reshape(-1, self.heredity.width)

    def evaluate(self, agents: Held, generation: int) -> Lived | None:
        """Give each agent its lifetime. None, on every rank, if any was asked to stop."""
        began, own, heredity = time.monotonic(), self._own, self.heredity
        rows = agents.rows[own.start : own.stop] if agents.counts is None else agents.rows
        tallies = self.habitat.live(
            heredity.genomes(rows), generation, own.start, self._stop, heredity.own_chances(rows)
        )
        scores = None if tallies is None else self._score(tallies)
        now = time.monotonic()
        self.checkpoint_due = now - self.last_checkpoint >= CHECKPOINT_SECONDS
        heard = scores if self.world.size == 1 else self._exchange(scores, now - began)
        if heard is None or scores is None or tallies is None:
            return None
        fitness = np.ascontiguousarray(heard[:, 0])
        if self._by_formula:
            self._check(fitness, generation)
        if self._shares.reviewed:
            self._divide()
        return Lived(agents, fitness, heard, own, rows, tallies, scores)

    def breed(self, lived: Lived, generation: int) -> Held:
        (rows, counts), breed = lived.agents, self._breeder.breed
        if self._by_formula:
            self._warn_if_negative(lived.fitness)
        if self._alone:
            return Held(breed(rows, lived.fitness, generation, range(len(rows))))
        parents = rows if counts is None else partial(self.world.fetch, rows, counts)
        children = breed(parents, lived.fitness, generation, self._own)
        if self._spread:
            return Held(children, self._counts)
        return Held(self.world.exchange(children, self._counts))

    def _check(self, fitness: Floats, generation: int) -> None:
        """Every rank sees the same fitness, so all of them come to the same error."""
        try:
            check_fitness(fitness, self.config, generation)
        except ValueError:
            self.world.on_master(lambda: check_fitness(fitness, self.config, generation))

    def _warn_if_negative(self, fitness: Floats) -> None:
        if not self._warned and self.world.rank == 0 and fitness.min() < 0:
            self._warned = True
            warnings.warn(
                f'fitness = "{self.config.fitness}" is negative for some agents. Parents are drawn '
                "in proportion to fitness, where every negative value counts as 0",
                stacklevel=1,
            )

    def _exchange(self, scores: Floats | None, seconds: float) -> Floats | None:
        """Tell every rank the news, and each agent's scores, or its fitness if they are spread.

        Each rank fills in its own places, and the lists are summed. Adding zeros changes no bit,
        and MPI libraries sum in log(ranks) steps, where they often gather around a ring.
        """
        world, columns = self.world, 1 if self._spread else len(SCORES)
        first = _SECONDS + world.size
        message = np.zeros(first + columns * self.config.population)
        table = message[first:].reshape(-1, columns)
        message[_STOP] = self._stop.is_set()
        message[_DUE] = self.checkpoint_due and world.rank == 0
        message[_SECONDS + world.rank] = seconds
        if scores is not None:
            table[self._own.start : self._own.stop] = scores[:, :columns]
        world.add_up(message)
        self.checkpoint_due = bool(message[_DUE])
        self._shares.observe(message[_SECONDS:first])
        return None if message[_STOP] else table

    def _divide(self) -> None:
        self._counts = self._shares.counts * self.config.group_size
        self._own = own_range(self._counts, self.world.rank)
