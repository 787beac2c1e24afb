"""A landscape and its rules, made ready for many lifetimes on a crew of threads."""

import threading
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evofor._native.crew import Crew
from evofor._native.packing import PackedHabitat, plane_bytes
from evofor._native.walker import FLOCK_AGENTS, FLOCK_BYTES, Walker
from evofor.config import Config
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.model.angles import turn_table
from evofor.model.genetics import Genomes
from evofor.model.vector import lifetimes_kernel
from evofor.rules.fitness import TALLIES
from evofor.rules.genome import CHANCES

FLOCK = FLOCK_AGENTS  # agents that one thread advances together, memory allowing
HERD_BYTES = 2**28
SLICE_UPDATES = 2 * 10**7  # a thread's work between two looks at whether to stop

Tallies = NDArray[np.int64]  # (agents, TALLIES and then the updates spent in each mode)
Chances = NDArray[np.float64]  # (agents, modes, CHANCES), as probabilities


class Paths(NamedTuple):
    """Lifetimes as `starts` (agents, 2), unwrapped `steps` (agents, lifespan, 2), and `hits`.

    `hits` has shape (agents, lifespan + 1), and is 1 where the agent ate; endpoint 0 is the start.
    """

    starts: NDArray[np.int16]
    steps: NDArray[np.int16]
    hits: NDArray[np.uint8]


class Lives(NamedTuple):
    """The fields of `Paths`, and `modes` (agents, lifespan): the mode of each update."""

    starts: NDArray[np.int16]
    steps: NDArray[np.int16]
    hits: NDArray[np.uint8]
    modes: NDArray[np.uint8]

    @property
    def xy(self) -> NDArray[np.int64]:
        """The unwrapped endpoints, (agents, lifespan + 1, 2)."""
        require_memory(16 * self.hits.size, f"the xy of {len(self.hits):,} paths", "take fewer")
        return endpoints(self.starts, self.steps)


def endpoints(starts: NDArray[np.int16], steps: NDArray[np.int16]) -> NDArray[np.int64]:
    """Unwrapped positions (..., lifespan + 1, 2) from starts (..., 2) and steps."""
    xy = np.concatenate([starts[..., None, :], steps], axis=-2, dtype=np.int64)
    return xy.cumsum(axis=-2, out=xy)


def working_memory(config: Config, threads: int) -> tuple[int, int]:
    """The agents that a thread advances together, and the most bytes that a habitat can take."""
    plane = plane_bytes(config.size)
    ring = config.regrowth if config.regrowth <= config.lifespan else 0
    trail, lists = min(4 * config.lifespan + 4, plane), 8 * ring + 24
    member = plane + trail + lists
    group = config.group_size * member + (plane if ring or config.group_size > 1 else 0)
    groups = max(min(HERD_BYTES // group, FLOCK // config.group_size), 1)
    herd = groups * config.group_size
    each = groups * group + (herd // FLOCK + 1) * FLOCK_BYTES
    return herd, config.size**2 + 2 * plane + threads * each


class Habitat:
    """Takes checked genomes and chances only, in whole groups. Close it to end its threads."""

    def __init__(self, landscape: NDArray[np.bool_], config: Config, threads: int = 1) -> None:
        herd, needed = working_memory(config, threads)
        what, remedy = f"size {config.size}", "use fewer workers"
        if config.group_size > 1:
            what += f" with group_size {config.group_size}"
            remedy += ", smaller groups or a smaller map"
        require_memory(needed, f"{what} on {threads} threads", remedy)
        self.config, self.threads, self.crew = config, threads, Crew(threads)
        # Between two looks at whether to stop lie several lifetimes, or else a part of one.
        self._span = max(SLICE_UPDATES // herd, 1)
        self.slice = threads * herd * max(self._span // (config.lifespan + 1), 1)
        packed = PackedHabitat(landscape.view(np.uint8), turn_table(config.angle_bins), config)
        self._walker = Walker(lifetimes_kernel(), packed, self.crew, herd // config.group_size)
        self._fixed: Chances = np.empty((0, config.modes, len(CHANCES)))
        self._agents, self._keys = range(0), np.empty((0, 2), np.int64)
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
        self,
        genomes: Genomes,
        generation: int,
        first: int = 0,
        stop: threading.Event | None = None,
        chances: Chances | None = None,
    ) -> Tallies | None:
        """Run agents `first` onwards of a generation. None means that `stop` cut this short.

        Without `chances`, every agent has the config's.
        """
        agents = range(first, first + len(genomes))
        if agents != self._agents:
            self._agents, self._keys = agents, _keys(generation, np.arange(first, agents.stop))
        self._keys[:, 0] = generation
        return self._run(genomes, chances, self._keys, stop)

    def replay(
        self,
        genomes: Genomes,
        generations: ArrayLike,
        agents: ArrayLike,
        chances: Chances | None = None,
        places: ArrayLike | None = None,
    ) -> Lives:
        """The paths of lifetimes, each named by its generation and its agent's index.

        `places` names, for each group, the one member to record; without it, all are.
        """
        lifespan, size = self.config.lifespan, self.config.group_size
        kept = np.arange(len(genomes))
        if places is not None:
            kept = kept.reshape(-1, size)[np.arange(len(kept) // size), np.asarray(places, int)]
        count = len(kept)
        require_memory(6 * count * lifespan, f"replaying {count:,} lifetimes", "replay fewer")
        rows = np.full(len(genomes), -1, np.int64)
        rows[kept] = np.arange(count)
        lives = Lives(
            np.empty((count, 2), np.int16),
            np.empty((count, lifespan, 2), np.int16),
            np.empty((count, lifespan + 1), np.uint8),
            np.zeros((count, lifespan), np.uint8),
        )
        keys = _keys(generations, np.broadcast_to(agents, len(genomes)))
        self._run(genomes, chances, keys, None, rows, lives)
        return lives

    def _run(
        self,
        genomes: Genomes,
        chances: Chances | None,
        keys: NDArray[np.int64],
        stop: threading.Event | None,
        rows: NDArray[np.int64] | None = None,
        lives: Lives | tuple[()] = (),
    ) -> Tallies | None:
        count, ends = len(genomes), self.config.lifespan + 1
        tallies = np.empty((count, len(TALLIES) + self.config.modes), np.int64)
        for start in range(0, count, self.slice):
            part = slice(start, start + self.slice)
            odds = self._fixed_chances(len(keys[part])) if chances is None else chances[part]
            arrays = genomes[part], odds, keys[part], tallies[part]
            record: tuple[Any, ...] = () if rows is None else (rows[part], *lives)
            for begin in range(0, ends, self._span):
                if stop is not None and stop.is_set():
                    return None
                self._walker.run(begin, min(begin + self._span, ends), *arrays, *record)
        return tallies

    def _fixed_chances(self, count: int) -> Chances:
        if count > len(self._fixed):
            if None in self.config.fixed_chances:
                raise ValueError("some chances are genes, so they must be given")
            self._fixed = np.full((count, *self._fixed.shape[1:]), self.config.fixed_chances, float)
        return self._fixed[:count]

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
