"""A finished run. What its file does not hold is replayed from its genomes, exactly."""

import os
import threading
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.model.genetics import Genomes
from evofor.model.habitat import Chances, Habitat, Lives, Paths, endpoints
from evofor.model.heredity import Population
from evofor.model.lifetime import Scores, evaluate
from evofor.model.modes import modes_of
from evofor.model.replay import relive
from evofor.model.statistics import describe
from evofor.model.summary import Summary
from evofor.store import layout
from evofor.store.runfile import RunFile

_BYTES_AT_ONCE = 2**23


class Statistics(NamedTuple):
    """A row for each generation. The first three have columns of fitness, η_E and η_C."""

    best: NDArray[np.float64]
    """The fittest agent's scores."""
    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]
    """The sample standard deviation over the agents; NaN for a population of one."""
    mode_shares: NDArray[np.float64]
    """The share of the population's updates that were spent in each mode."""


def open_run(path: str | os.PathLike[str]) -> "Run":
    """Open a finished run for reading, as a context manager. Data is read when asked for."""
    return Run(path)


class Run:
    """A run file. Generations and agents count from 0, and from the end if negative.

    With `record = "best"`, only the last generation is there whole; of the others, the statistics,
    the gene counts and the fittest agent's group. Asking for more raises an error that gives the
    command for the full file.
    """

    path: Path
    format_version: int
    config: Config
    source_config: Config | None  # set if `evofor evaluate` replayed another run's genomes
    provenance: dict[str, Any]

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._file = file = RunFile(self.path)
        self.format_version, self.provenance = file.format_version, file.provenance
        self.config, self.source_config = file.config, file.source_config
        self._heredity, self._full = file.heredity, self.config.record == "full"
        self._habitat: Habitat | None = None
        self._walking = threading.Lock()

    @property
    def generations(self) -> int:
        """How many generations the file holds."""
        return self.config.generations

    @cached_property
    def landscape(self) -> NDArray[np.bool_]:
        """(size, size), indexed [x, y], before depletion."""
        return self._file.landscape()

    @cached_property
    def fitness(self) -> NDArray[np.float64]:
        """Each agent's fitness, shape (generations, population). Needs the full record."""
        return self._everyone("fitness")

    @cached_property
    def eta_energy(self) -> NDArray[np.float64]:
        """Each agent's η_E, shape (generations, population). Needs the full record."""
        return self._everyone("eta_energy")

    @cached_property
    def eta_coverage(self) -> NDArray[np.float64]:
        """Each agent's η_C, shape (generations, population). Needs the full record."""
        return self._everyone("eta_coverage")

    @cached_property
    def best_agent(self) -> NDArray[np.int32]:
        """The fittest agent's index in each generation."""
        return self._file.read("best/agent")

    @cached_property
    def final_genomes(self) -> Genomes:
        """The population bred from the last generation, which was never evaluated."""
        return self._file.read("final/genomes")

    @cached_property
    def final_chances(self) -> Chances:
        """The chances that go with `final_genomes`."""
        return self._heredity.chances(self._file.population("final"))

    def genomes(self, generation: int = -1) -> Genomes:
        """(population, 3 × modes, loci): each mode's steps, speeds and turn indices."""
        return self._heredity.genomes(self._population(generation))

    def chances(self, generation: int = -1) -> Chances:
        """(population, modes, 4): the probabilities to switch, switch after a meal, cue, join."""
        return self._heredity.chances(self._population(generation))

    def best_genome(self, generation: int = -1) -> Genomes:
        """(3 × modes, loci): the fittest agent's."""
        return self._heredity.genomes(self._fittest(generation))[0]

    def best_chances(self, generation: int = -1) -> Chances:
        """(modes, 4): the fittest agent's."""
        return self._heredity.chances(self._fittest(generation))[0]

    def genome_history(self, start: int = 0, stop: int | None = None) -> Genomes:
        """(generations, population, 3 × modes, loci) for the slice `start:stop`."""
        return self._everyone("genomes", slice(start, stop))

    def score_history(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """(generations, 3, population) for the slice `start:stop`: fitness, η_E and η_C."""
        return np.stack([self._everyone(name, slice(start, stop)) for name in layout.SCORES], 1)

    def scores(self, generation: int = -1) -> Scores:
        """All that `evaluate` tells of a generation's agents, by living it again."""
        population, number = self._population(generation), self._generation(generation)
        genomes, chances = self._heredity.genomes(population), self._heredity.chances(population)
        return evaluate(self.landscape, genomes, self.config, generation=number, chances=chances)

    def statistics(self, start: int = 0, stop: int | None = None) -> Statistics:
        """The best, mean and spread of the scores, and time by mode, for `start:stop`."""
        if range(self.generations)[start:stop] == range(self.generations)[-1:]:
            return Statistics(*map(np.copy, self._last_statistics))
        return self._statistics(slice(start, stop))

    @cached_property
    def _last_statistics(self) -> Statistics:
        return self._statistics(slice(-1, None))

    def _statistics(self, rows: slice) -> Statistics:
        config = self.config
        if self._full:
            batches = self._batches(rows, 24 * config.population)
            each = [describe(s.T) for b in batches for s in self.score_history(b.start, b.stop)]
            table = np.reshape(each, (-1, len(layout.STATISTICS), len(layout.SCORES)))
            best, mean, deviation = table.swapaxes(0, 1)
        else:
            best, mean, deviation = (self._file.read(name, rows) for name in layout.STATISTICS)
        shares = np.ones((len(best), 1))
        if config.modes > 1:
            updates = self._file.read("population/mode_updates", rows)
            shares = updates / (config.population * config.lifespan)
        return Statistics(best, mean, deviation, shares)

    def gene_counts(self, start: int = 0, stop: int | None = None) -> dict[str, NDArray[np.int64]]:
        """The population's histogram of each trait and heritable chance, for `start:stop`.

        Each has the shape (generations, modes, values); `gene_values` names the values.
        """
        rows, heredity = slice(start, stop), self._heredity
        needed = 16 * heredity.bins * len(range(self.generations)[rows])
        require_memory(needed, f"{self.path}: gene counts", "read fewer generations at a time")
        if not self._full:
            return {
                name: self._file.read(f"population/{name}_counts", rows).astype(np.int64)
                for name in heredity.values
            }
        batches = self._batches(rows, 2 * heredity.width * self.config.population)
        counts = [heredity.count(p) for batch in batches for p in self._history(batch)]
        return heredity.histograms(np.array(counts, np.int64).reshape(-1, heredity.bins))

    @property
    def gene_values(self) -> dict[str, NDArray[Any]]:
        """The length, speed, turn index or probability that each bin of `gene_counts` counts."""
        return {name: values.copy() for name, values in self._heredity.values.items()}

    def best_paths(self, start: int = 0, stop: int | None = None) -> Paths:
        """The starts, steps and hits of the fittest agents, for the slice `start:stop`."""
        rows = slice(start, stop)
        if self._full:
            return Paths(*(self._file.read(f"best/{n}", rows) for n in ("start", "steps", "hits")))
        return Paths(*self._replay_best(rows)[:3])

    def best_lives(self, start: int = 0, stop: int | None = None) -> Lives:
        """As `best_paths`, with the mode of each update."""
        rows = slice(start, stop)
        if not self._full:
            return self._replay_best(rows)
        paths = self.best_paths(start, stop)
        if self.config.modes > 1:
            return Lives(*paths, self._file.read("best/modes", rows))
        return Lives(*paths, np.zeros(paths.steps.shape[:2], np.uint8))

    def trajectories(self, start: int = 0, stop: int | None = None) -> NDArray[np.int64]:
        """(generations, lifespan + 1, 2): the fittest agents' unwrapped paths, `start:stop`."""
        rows, read = slice(start, stop), self._file.read
        if self._full:
            return endpoints(read("best/start", rows), read("best/steps", rows, growth=5))
        return endpoints(*self._replay_best(rows, growth=4)[:2])

    def trajectory(self, generation: int = -1, agent: int | None = None) -> NDArray[np.int64]:
        """(lifespan + 1, 2), unwrapped: the path of an agent, by default of the fittest."""
        life = self._lifetime(generation, agent)
        return endpoints(life.starts[0], life.steps[0])

    def hits(self, generation: int = -1, agent: int | None = None) -> NDArray[np.bool_]:
        """Whether the agent ate at each endpoint of its trajectory."""
        return self._lifetime(generation, agent).hits[0].astype(bool)

    def modes(self, generation: int = -1, agent: int | None = None) -> NDArray[np.uint8]:
        """(lifespan,): the mode that the agent was in during each update."""
        return self._lifetime(generation, agent).modes[0]

    def group(self, generation: int = -1, agent: int | None = None) -> range:
        """The agents that shared a map with an agent, itself included."""
        index = self._agent(generation, agent)
        first = index - index % self.config.group_size
        return range(first, first + self.config.group_size)

    def group_lives(self, generation: int = -1, agent: int | None = None) -> Lives:
        """The starts, steps, hits and modes of every member of `group(generation, agent)`."""
        members, number = self.group(generation, agent), self._generation(generation)
        return self._replay(self._members(number, members), [number], [members.start], whole=True)

    def summary(self) -> Summary:
        """What evolved: the last generation's scores, genes and modes."""
        last, population = self.statistics(-1), self._population(-1)
        genomes, chances = self._heredity.genomes(population), self._heredity.chances(population)
        modes = modes_of(genomes, chances, last.mode_shares[0].tolist(), self.config.angle_bins)
        evolved = self.source_config or self.config
        best, mean = last.best[0].tolist(), float(last.mean[0, 0])
        return Summary.of(self.generations, best, genomes, evolved, modes, mean)

    def verify(self) -> None:
        """Read every chunk, and raise RunFileError if one fails its checksum."""
        self._file.verify()

    def close(self) -> None:
        """Close the file, as leaving a `with` block does."""
        self._habitat = None
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _lifetime(self, generation: int, agent: int | None) -> Lives:
        number = self._generation(generation)
        if agent is None:
            return self.best_lives(number, number + 1)
        members = self._members(number, self.group(number, agent))
        return self._replay(members, [number], [self._agent(number, agent)])

    def _replay_best(self, rows: slice, growth: int = 1) -> Lives:
        generations = range(self.generations)[rows]
        needed = growth * 6 * self.config.lifespan * len(generations)
        require_memory(needed, f"{self.path}: best paths", "read fewer generations at a time")
        groups = self._file.population("best", rows).reshape(-1, self._heredity.width)
        return self._replay(groups, generations, self.best_agent[rows])

    def _replay(
        self, groups: Population, generations: Any, agents: Any, whole: bool = False
    ) -> Lives:
        with self._walking:  # a habitat takes one caller at a time
            self._habitat = self._habitat or Habitat(self.landscape, self.config)
            return relive(self._habitat, groups, generations, agents, whole)

    def _members(self, generation: int, members: range) -> Population:
        if not self._full and members == self.group(generation):
            return self._file.population("best", generation)
        return self._population(generation)[members.start : members.stop]

    def _fittest(self, generation: int) -> Population:
        number = self._generation(generation)
        place = self._agent(number, None) % self.config.group_size
        return self._members(number, self.group(number))[place : place + 1]

    def _population(self, generation: int) -> Population:
        number = self._generation(generation)
        if not self._full and number == self.generations - 1:
            return self._file.population("last")
        return self._history(number)

    def _history(self, rows: int | slice) -> Population:
        self._file.require_full("every generation's genomes")
        return self._file.population("generations", rows)

    def _everyone(self, name: str, rows: slice = slice(None)) -> Any:
        self._file.require_full(f"every agent's {name}")
        return self._file.read(f"generations/{name}", rows)

    def _batches(self, rows: slice, row_bytes: int) -> list[slice]:
        wanted, step = range(self.generations)[rows], max(_BYTES_AT_ONCE // row_bytes, 1)
        return [slice(start, min(start + step, wanted.stop)) for start in wanted[::step]]

    def _generation(self, generation: int) -> int:
        return _index("generation", generation, self.generations)

    def _agent(self, generation: int, agent: int | None) -> int:
        number = self._generation(generation)
        if agent is None:
            agent = self.best_agent[number]
        return _index("agent", agent, self.config.population)


class _OutOfRange(InputError, IndexError):
    pass


def _index(name: str, value: Any, count: int) -> int:
    if not isinstance(value, int | np.integer) or not -count <= value < count:
        raise _OutOfRange(f"{name} must be a whole number from {-count} to {count - 1}: {value!r}")
    return int(value) % count
