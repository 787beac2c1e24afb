"""Turns evaluated generations into checkpoints, in bounded memory."""

import time
from collections.abc import Callable

import numpy as np

from evofor.config import Config
from evofor.engine.evaluator import Evaluator
from evofor.model.genetics import Genomes
from evofor.model.habitat import FLOCK
from evofor.model.lifetime import Scores
from evofor.store.segment import Segment, join

BLOCK_BYTES = 2**24
SEGMENT_BYTES = 2**25  # before compression


def generation_bytes(config: Config) -> int:
    return config.population * (6 * config.genome_length + 24) + 5 * config.lifespan


class Recorder:
    """Best paths are not kept as agents live, but replayed a block of generations at a time.

    That is one more lifetime a generation, and it fills the walker's flocks.
    """

    def __init__(self, evaluator: Evaluator, first: int, save: Callable[[Segment], None]) -> None:
        config = evaluator.config
        each = generation_bytes(config)
        block = max(
            min(FLOCK * evaluator.world.size * evaluator.habitat.threads, BLOCK_BYTES // each), 1
        )
        self._history = np.empty((block, config.population, 3, config.genome_length), np.int16)
        self._scores = np.empty((block, 3, config.population))
        self._segment_length = max(SEGMENT_BYTES // each, 1)
        self._evaluator, self._save = evaluator, save
        self._pending: list[Segment] = []
        self.saved = self._packed = self._added = first  # generations that have got so far

    def add(self, population: Genomes, scores: Scores, successors: Genomes) -> None:
        row = self._added - self._packed
        self._history[row] = population
        self._scores[row] = scores.fitness, scores.eta_energy, scores.eta_coverage
        self._successors = successors
        self._added += 1
        if row + 1 == len(self._history):
            self._pack()
        if self._evaluator.checkpoint_due or self._packed - self.saved >= self._segment_length:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Put everything that was added on the disk."""
        self._pack()
        if self._pending:
            self._evaluator.world.on_master(lambda: self._save(join(self._pending)))
        self._pending, self.saved = [], self._packed
        self._evaluator.last_checkpoint = time.monotonic()

    def _pack(self) -> None:
        if count := self._added - self._packed:
            history, scores = self._history[:count], self._scores[:count]
            segment = self._evaluator.pack(self._packed, history, scores, self._successors)
            self._pending.append(segment)
            self._packed = self._added
