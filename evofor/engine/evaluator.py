"""A generation's work, spread over the ranks of a world and the threads of each.

Every rank holds the whole population, and lives, breeds and packs only its share of it. So the
master has no more to do than the others, apart from writing.
"""

import threading
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evofor._native.fitness import Scorer
from evofor.engine.ranks import World
from evofor.engine.shares import Shares, even_counts, own_range
from evofor.model.genetics import Breeder, Genomes
from evofor.model.habitat import Habitat
from evofor.store.segment import Segment, chunks_per_generation, genome_chunks, pack

CHECKPOINT_SECONDS = 4.0
SMALL_POPULATION = 6000  # genes; up to here, every rank breeds them all sooner than it could share
Floats = NDArray[np.float64]


class Evaluator:
    def __init__(self, habitat: Habitat, world: World, stop: threading.Event) -> None:
        self.habitat, self.config, self.world, self._stop = habitat, habitat.config, world, stop
        self.checkpoint_due = False  # by the master's clock, and the same on every rank
        self.last_checkpoint = time.monotonic()
        self._breeder = Breeder(self.config, habitat.crew)
        self._score = Scorer(self.config)
        self._shares = Shares(self.config.population, world.size)
        self._divide()

    def evaluate(self, population: Genomes, generation: int) -> Floats | None:
        """Each agent's fitness, η_E and η_C. None, on every rank, if any was asked to stop."""
        began, own = time.monotonic(), self._own
        genomes = population[own.start : own.stop]
        tallies = self.habitat.live(genomes, generation, own.start, self._stop)
        scores = None if tallies is None else self._score(tallies)
        now = time.monotonic()
        self.checkpoint_due = now - self.last_checkpoint >= CHECKPOINT_SECONDS
        return scores if self.world.size == 1 else self._exchange(scores, now - began)

    def breed(self, population: Genomes, fitness: Floats, generation: int) -> Genomes:
        if population.size <= SMALL_POPULATION:
            return self._breeder.breed(population, fitness, generation, 0, len(population))
        own = self._breeder.breed(population, fitness, generation, self._own.start, self._own.stop)
        return self.world.exchange(own, self._shares.counts)

    def pack(
        self, first: int, history: Sequence[Genomes], scores: Sequence[Floats], successors: Genomes
    ) -> Segment:
        """Replay and compress generations from `first` on. Only the master's result is whole."""
        world, config = self.world, self.config
        own = own_range(even_counts(len(history), world.size), world.rank)
        best = np.array([scores[row][:, 0].argmax() for row in own], np.int64)
        genomes = np.array([history[row][k] for row, k in zip(own, best, strict=True)], np.int16)
        genomes = genomes.reshape(-1, 3, config.genome_length)
        paths = self.habitat.replay(genomes, first + np.array(own, np.int64), best)

        counts = even_counts(len(history) * chunks_per_generation(config), world.size)
        chunks = genome_chunks(history, config, own_range(counts, world.rank))
        packed = [pack(data, self.habitat.crew) for data in (paths.steps, paths.hits, chunks)]
        steps, hits, genes = map(world.collect, packed)
        starts = world.collect(paths.starts).reshape(-1, 2)
        table = np.array([each.T for each in scores] if world.rank == 0 else [])
        return Segment(table, starts, steps, hits, genes, successors)

    def _exchange(self, scores: Floats | None, seconds: float) -> Floats | None:
        """One message a rank: a row of news (stop, checkpoint, time taken), then its scores."""
        message = np.zeros((len(self._own) + 1, 3))
        message[0] = self._stop.is_set(), self.checkpoint_due, seconds
        if scores is not None:
            message[1:] = scores
        rows = self.world.exchange(message, self._shares.counts + 1)
        news, everyone = rows.take(self._news_rows, axis=0), rows.take(self._score_rows, axis=0)
        self.checkpoint_due = bool(news[0, 1])
        if self._shares.observe(news[:, 2]):
            self._divide()
        return None if np.count_nonzero(news[:, 0]) else everyone

    def _divide(self) -> None:
        counts = self._shares.counts
        self._own = own_range(counts, self.world.rank)
        self._news_rows = (counts + 1).cumsum() - (counts + 1)
        self._score_rows = np.delete(np.arange(counts.sum() + len(counts)), self._news_rows)
