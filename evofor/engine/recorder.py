"""Turns evaluated generations into checkpoints, in bounded memory."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.engine.evaluator import Evaluator
from evofor.model.genetics import Genomes
from evofor.model.habitat import FLOCK
from evofor.store.segment import Segment, generation_bytes, join

BLOCK_BYTES = 2**24
SEGMENT_BYTES = 2**25  # before compression


def segment_length(config: Config) -> int:
    """The most generations in a segment.

    Each segment also holds one whole population, uncompressed. Where that is large, longer
    segments keep it from doubling what the master has to write.
    """
    fitting = SEGMENT_BYTES / generation_bytes(config)
    return max(int(max(fitting, min(8 * fitting, 32))), 1)


class Recorder:
    """Best paths are not kept as agents live, but replayed a block of generations at a time.

    That is one more lifetime a generation, and it fills the walker's flocks.
    """

    def __init__(self, evaluator: Evaluator, first: int, save: Callable[[Segment], None]) -> None:
        each = generation_bytes(evaluator.config)
        flocks = 2 * evaluator.world.size * evaluator.habitat.threads
        self._block_length = max(min(flocks * FLOCK, BLOCK_BYTES // each), 1)
        self._segment_length = segment_length(evaluator.config)
        self._evaluator, self._save = evaluator, save
        self._history: list[Genomes] = []
        self._scores: list[NDArray[np.float64]] = []
        self._pending: list[Segment] = []
        self.saved = self._packed = first  # generations that have got so far

    def add(self, population: Genomes, scores: NDArray[np.float64], successors: Genomes) -> None:
        self._history.append(population)
        self._scores.append(scores)
        self._successors = successors
        if len(self._history) == self._block_length:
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
        if self._history:
            block = self._packed, self._history, self._scores, self._successors
            self._pending.append(self._evaluator.pack(*block))
            self._packed += len(self._history)
            self._history, self._scores = [], []
