"""Turns evaluated generations into checkpoints, in bounded memory."""

import time
from collections.abc import Callable

from evofor.config import Config
from evofor.engine.evaluator import Evaluator, Held, Lived
from evofor.engine.records import BLOCKS
from evofor.model.habitat import FLOCK
from evofor.store.segment import Segment, generation_bytes, join, named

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
    """Generations gather into blocks, which are packed, and blocks into segments."""

    def __init__(self, evaluator: Evaluator, first: int, save: Callable[[Segment], None]) -> None:
        config = evaluator.config
        flocks = 2 * evaluator.world.size * evaluator.habitat.threads
        fitting = BLOCK_BYTES // generation_bytes(config)
        if config.record == "best":  # no paths to replay, and its sums are held in wide integers
            self._block_length = max(min(fitting // 16, 256), 1)
        else:
            self._block_length = max(min(flocks * FLOCK, fitting), 1)
        self._segment_length = segment_length(config)
        self._evaluator, self._save = evaluator, save
        self._block = BLOCKS[config.record](evaluator)
        self._pending: list[Segment] = []
        self.saved = self._packed = self._added = first  # generations that have got so far

    def add(self, lived: Lived, successors: Held) -> None:
        self._block.add(lived)
        self._added, self._last, self._successors = self._added + 1, lived.agents, successors
        if self._added - self._packed == self._block_length:
            self._pack()
        if self._evaluator.checkpoint_due or self._packed - self.saved >= self._segment_length:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Put everything that was added on the disk."""
        evaluator, config = self._evaluator, self._evaluator.config
        self._pack()
        if self._pending:
            ends = named("final", evaluator.gather(self._successors), evaluator.heredity)
            if config.record == "best" and self._added == config.generations:
                ends |= named("last", evaluator.gather(self._last), evaluator.heredity)
            evaluator.world.on_master(lambda: self._save(join(self._pending) | ends))
        self._pending, self.saved = [], self._packed
        evaluator.last_checkpoint = time.monotonic()

    def _pack(self) -> None:
        if self._added > self._packed:
            self._pending.append(self._block.pack(self._packed))
            self._block, self._packed = type(self._block)(self._evaluator), self._added
