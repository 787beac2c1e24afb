"""A generation's work, spread over the ranks of a world and the threads of each.

Every rank holds the whole population, and lives, breeds and packs only its share of it. So the
master has no more to do than the others, apart from writing.
"""

import threading
import time

import numpy as np
from numpy.typing import NDArray

from evofor.engine.shares import Shares, even_counts, own_range
from evofor.engine.world import World
from evofor.model import genetics
from evofor.model.genetics import Genomes
from evofor.model.habitat import Habitat, Tallies
from evofor.model.lifetime import Scores, score
from evofor.store.segment import Segment, genome_chunks, pack

CHECKPOINT_SECONDS = 4.0


class Evaluator:
    def __init__(self, habitat: Habitat, world: World, stop: threading.Event) -> None:
        self.habitat, self.config, self.world, self._stop = habitat, habitat.config, world, stop
        self.checkpoint_due = False  # by the master's clock, and the same on every rank
        self.last_checkpoint = time.monotonic()
        self._shares = Shares(self.config.population, world.size)
        self._divide()

    def evaluate(self, population: Genomes, generation: int) -> Scores | None:
        """Give every agent a lifetime. None, on every rank, if any was asked to stop."""
        began, own = time.perf_counter_ns(), self._own
        genomes = population[own.start : own.stop]
        tallies = self.habitat.live(genomes, generation, own.start, self._stop)
        self.checkpoint_due = time.monotonic() - self.last_checkpoint >= CHECKPOINT_SECONDS
        if self.world.size > 1:
            tallies = self._exchange_tallies(tallies, time.perf_counter_ns() - began)
        return None if tallies is None else score(tallies, self.config)

    def breed(self, population: Genomes, fitness: NDArray[np.float64], generation: int) -> Genomes:
        team = self.habitat.team
        own = genetics.breed(population, fitness, self.config, generation, team, self._own)
        return self.world.exchange(own, self._shares.counts)

    def pack(
        self, first: int, history: Genomes, scores: NDArray[np.float64], successors: Genomes
    ) -> Segment:
        """Replay and compress generations from `first` on. Only the master's result is whole."""
        world, team = self.world, self.habitat.team
        own = np.array(own_range(even_counts(len(history), world.size), world.rank), np.int64)
        best = scores[own, 0].argmax(axis=1)
        paths = self.habitat.replay(history[own, best], first + own, best)
        chunks = genome_chunks(history, self.config)
        part = own_range(even_counts(len(chunks), world.size), world.rank)
        packed = [pack(x, team) for x in (paths.steps, paths.hits, chunks[part.start : part.stop])]
        steps, hits, genomes = map(world.collect, packed)
        starts = world.collect(paths.starts).reshape(-1, 2)
        return Segment(scores.copy(), starts, steps, hits, genomes, successors)

    def _exchange_tallies(self, tallies: Tallies | None, nanoseconds: int) -> Tallies | None:
        """One message a rank: a row of news (stop, checkpoint, time taken), then its tallies."""
        message = np.zeros((len(self._own) + 1, 3), np.int64)
        message[0] = self._stop.is_set(), self.checkpoint_due, nanoseconds
        if tallies is not None:
            message[1:] = tallies
        rows = self.world.exchange(message, self._shares.counts + 1)
        news, everyone = rows[self._news_rows], rows.take(self._tally_rows, axis=0)
        self.checkpoint_due = bool(news[0, 1])
        if self._shares.observe(news[:, 2]):
            self._divide()
        return None if np.count_nonzero(news[:, 0]) else everyone

    def _divide(self) -> None:
        counts = self._shares.counts
        self._own = own_range(counts, self.world.rank)
        self._news_rows = (counts + 1).cumsum() - (counts + 1)
        self._tally_rows = np.delete(np.arange(counts.sum() + len(counts)), self._news_rows)
