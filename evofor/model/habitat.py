"""A landscape and its rules, made ready for many lifetimes on a crew of threads."""

import threading
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evofor._native.crew import Crew
from evofor._native.terrain import Terrain
from evofor.config import Config
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.model.angles import turn_table
from evofor.model.genetics import Genomes
from evofor.model.vector import walker_class
from evofor.rules.fitness import TALLIES

FLOCK = 24  # agents that one thread advances together, memory allowing
FLOCK_BYTES = 2**28
SLICE_UPDATES = 2 * 10**7  # a thread's work between two looks at whether to stop

Tallies = NDArray[np.int64]  # (agents, TALLIES)


class Paths(NamedTuple):
    starts: NDArray[np.int16]  # (agents, 2)
    steps: NDArray[np.int16]  # (agents, lifespan, 2), unwrapped
    hits: NDArray[np.uint8]  # (agents, lifespan + 1)


def endpoints(starts: NDArray[np.int16], steps: NDArray[np.int16]) -> NDArray[np.int64]:
    """Unwrapped positions (..., lifespan + 1, 2) from starts (..., 2) and steps."""
    xy = np.concatenate([starts[..., None, :], steps], axis=-2, dtype=np.int64)
    return xy.cumsum(axis=-2, out=xy)


def working_memory(config: Config, threads: int) -> tuple[int, int]:
    """The agents in a flock, and the most bytes that the map and `threads` flocks can take."""
    plane = (config.size + 32) * (config.size + 96) // 8
    ring = min(config.regrowth, config.lifespan)
    each = plane * (2 if ring else 1) + min(4 * config.lifespan, plane) + 8 * ring
    flock = min(max(FLOCK_BYTES // each, 1), FLOCK)
    return flock, config.size**2 + plane + threads * flock * each


class Habitat:
    """Takes checked genomes only. Close it to end its threads."""

    def __init__(self, landscape: NDArray[np.bool_], config: Config, threads: int = 1) -> None:
        flock, needed = working_memory(config, threads)
        require_memory(needed, f"size {config.size} on {threads} threads", "use fewer workers")
        self.config, self.threads, self.crew = config, threads, Crew(threads)
        self.slice = threads * flock * max(SLICE_UPDATES // (flock * config.lifespan), 1)
        terrain = Terrain(landscape.view(np.uint8), turn_table(config.angle_bins), config)
        self._walker = walker_class()(terrain, self.crew, flock)
        self._agents, self._keys = range(0), _keys(0, np.arange(0))
        self._members: list[threading.Thread] = []
        try:
            for member in range(1, threads):
                thread = threading.Thread(target=self.crew.serve, args=(member,), daemon=True)
                thread.start()
                self._members.append(thread)
        except RuntimeError:
            self.close()
            raise InputError(f"cannot start {threads} threads here; use fewer workers") from None

    def live(
        self, genomes: Genomes, generation: int, first: int = 0, stop: threading.Event | None = None
    ) -> Tallies | None:
        """Run agents `first` onwards of a generation. None means that `stop` cut this short."""
        agents = range(first, first + len(genomes))
        if agents != self._agents:
            self._agents, self._keys = agents, _keys(generation, np.arange(first, agents.stop))
        self._keys[:, 0] = generation
        tallies = np.empty((len(genomes), len(TALLIES)), np.int64)
        for start in range(0, len(genomes), self.slice):
            if stop is not None and stop.is_set():
                return None
            part = slice(start, start + self.slice)
            self._walker.run(genomes[part], self._keys[part], tallies[part])
        return tallies

    def replay(self, genomes: Genomes, generations: ArrayLike, agents: ArrayLike) -> Paths:
        """The paths of lifetimes, each named by its generation and its agent's index."""
        count, lifespan = len(genomes), self.config.lifespan
        paths = Paths(
            np.empty((count, 2), np.int16),
            np.empty((count, lifespan, 2), np.int16),
            np.empty((count, lifespan + 1), np.uint8),
        )
        keys = _keys(generations, np.broadcast_to(agents, count))
        self._walker.run(genomes, keys, np.empty((count, len(TALLIES)), np.int64), *paths)
        return paths

    def close(self) -> None:
        self.crew.dismiss()
        for thread in self._members:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _keys(generations: ArrayLike, agents: NDArray[np.integer]) -> NDArray[np.int64]:
    keys = np.empty((len(agents), 2), np.int64)
    keys[:, 0], keys[:, 1] = generations, agents
    return keys
