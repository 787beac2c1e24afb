"""Reading a run file."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, stored_config
from evofor.errors import InputError, RunFileError
from evofor.machine import require_memory
from evofor.model.genetics import Genomes, check_genomes
from evofor.model.habitat import Habitat, Paths, endpoints
from evofor.model.summary import Summary
from evofor.store import layout
from evofor.store.state import checkpoint_folder, run_state


def open_run(path: str | os.PathLike[str]) -> "Run":
    """Open a finished run for reading, as a context manager. Data is read when asked for."""
    return Run(path)


class Run:
    """A run file. Generations and agents count from 0, and from the end if negative."""

    path: Path
    format_version: int
    config: Config
    source_config: Config | None  # set if `evofor evaluate` replayed another run's genomes
    provenance: dict[str, Any]

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        _require_file(self.path)
        with self._reading():
            # Finished files never change, and HDF5's locks fail on some cluster file systems.
            try:
                self._file = h5py.File(path, "r", locking=False)
            except OSError:  # HDF5 insists on the setting of any handle that the caller holds
                self._file = h5py.File(path, "r")
            try:
                self._read_header()
            except BaseException:
                self._file.close()
                raise

    @property
    def generations(self) -> int:
        return self.config.generations

    @cached_property
    def landscape(self) -> NDArray[np.bool_]:
        """(size, size), indexed [x, y], before depletion."""
        return self._read("landscape").astype(bool)

    @cached_property
    def fitness(self) -> NDArray[np.float64]:
        """(generations, population), as are `eta_energy` and `eta_coverage`."""
        return self._read("generations/fitness")

    @cached_property
    def eta_energy(self) -> NDArray[np.float64]:
        return self._read("generations/eta_energy")

    @cached_property
    def eta_coverage(self) -> NDArray[np.float64]:
        return self._read("generations/eta_coverage")

    @cached_property
    def best_agent(self) -> NDArray[np.int32]:
        """The fittest agent's index in each generation."""
        return self._read("best/agent")

    @cached_property
    def final_genomes(self) -> Genomes:
        """The population bred from the last generation, which was never evaluated."""
        return self._read("final/genomes")

    def genomes(self, generation: int = -1) -> Genomes:
        """(population, 3, loci): steps, speeds and turn indices, as evaluated."""
        return self._read("generations/genomes", self._generation(generation))

    def genome_history(self, start: int = 0, stop: int | None = None) -> Genomes:
        """(generations, population, 3, loci) for the slice `start:stop`."""
        return self._read("generations/genomes", slice(start, stop))

    def score_history(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """(generations, 3, population) for the slice `start:stop`: fitness, η_E and η_C."""
        rows = slice(start, stop)
        return np.stack([self._read(f"generations/{name}", rows) for name in layout.SCORES], axis=1)

    def best_paths(self, start: int = 0, stop: int | None = None) -> Paths:
        """The stored starts, steps and hits of the fittest agents, for the slice `start:stop`."""
        rows = slice(start, stop)
        return Paths(*(self._read(f"best/{name}", rows) for name in ("start", "steps", "hits")))

    def trajectories(self, start: int = 0, stop: int | None = None) -> NDArray[np.int64]:
        """(generations, lifespan + 1, 2): the fittest agents' unwrapped paths, `start:stop`."""
        rows = slice(start, stop)
        return endpoints(self._read("best/start", rows), self._read("best/steps", rows, growth=5))

    def trajectory(self, generation: int = -1, agent: int | None = None) -> NDArray[np.int64]:
        """(lifespan + 1, 2), unwrapped. The fittest agent's is stored; any other is replayed."""
        paths = self._lifetime(generation, agent)
        return endpoints(paths.starts[0], paths.steps[0])

    def hits(self, generation: int = -1, agent: int | None = None) -> NDArray[np.bool_]:
        """Whether the agent ate at each endpoint of its trajectory."""
        return self._lifetime(generation, agent).hits[0].astype(bool)

    def summary(self) -> Summary:
        scores = self.score_history(-1)[0]
        return Summary.of(self.generations, scores[:, scores[0].argmax()].tolist(), self.genomes())

    def verify(self) -> None:
        """Read every chunk, and raise RunFileError if one fails its checksum."""
        for name, spec in layout.datasets(self.config).items():
            rows = max(2**20 // int(np.prod(spec.shape[1:])), 1)
            for start in range(0, spec.shape[0], rows):
                self._read(name, slice(start, start + rows))

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _lifetime(self, generation: int, agent: int | None) -> Paths:
        generation = self._generation(generation)
        if agent is None:
            return self.best_paths(generation, generation + 1)
        agent = _index("agent", agent, self.config.population)
        genome = check_genomes(self.genomes(generation)[None, agent], self.config)
        with Habitat(self.landscape, self.config) as habitat:
            return habitat.replay(genome, generation, agent)

    def _generation(self, generation: int) -> int:
        return _index("generation", generation, self.generations)

    def _read(self, name: str, rows: int | slice = slice(None), growth: int = 1) -> Any:
        if not self._file:
            raise InputError(f"{self.path} is closed; read it inside its `with` block")
        dataset = self._data[name]
        if isinstance(rows, slice):
            needed = growth * dataset.nbytes // len(dataset) * len(range(len(dataset))[rows])
            require_memory(needed, f"{self.path}: {name}", "read fewer generations at a time")
        with self._reading():
            return dataset[rows]

    def _read_header(self) -> None:
        attributes = self._file.attrs
        version = attributes.get("format_version")
        if not isinstance(version, np.integer) or version < 1:
            raise RunFileError(f"{self.path}: an HDF5 file, but not an evofor run file")
        if version > layout.FORMAT_VERSION:
            raise RunFileError(
                f"{self.path}: format version {version} is newer than this evofor's "
                f"{layout.FORMAT_VERSION}; upgrade evofor to read it"
            )
        if "config" not in attributes:
            raise RunFileError(f"{self.path}: an HDF5 file, but not an evofor run file")
        self.format_version = int(version)
        self.config = stored_config(json.loads(attributes["config"]))
        self.provenance = dict(json.loads(attributes["provenance"]))
        source = attributes.get("source_config")
        self.source_config = None if source is None else stored_config(json.loads(source))
        self._data = {}
        for name, spec in layout.datasets(self.config).items():
            self._data[name] = dataset = self._file.get(name)
            if not isinstance(dataset, h5py.Dataset):
                raise ValueError(f"{name} is missing")
            if (dataset.shape, dataset.dtype) != (spec.shape, spec.dtype):
                raise ValueError(f"{name} is not {np.dtype(spec.dtype)} of shape {spec.shape}")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except RunFileError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            cause = " ".join(str(error).split())
            if "truncated file" in cause:
                problem = "the file is truncated; copy it again"
            elif "signature not found" in cause:
                problem = "not an HDF5 file, so not an evofor run file"
            elif "filter returned failure" in cause:
                problem = "damaged run file: stored data fails its checksum"
            else:
                problem = f"damaged run file: {cause}"
            raise RunFileError(f"{self.path}: {problem}") from None


def _require_file(path: Path) -> None:
    if path.is_file():
        if not os.access(path, os.R_OK):
            raise RunFileError(f"{path}: permission denied")
    elif path.exists():
        raise RunFileError(f"{path}: not a file")
    elif checkpoint_folder(path).is_dir():
        state = run_state(path)
        remedy = "it is still running" if state.writing else "repeat its command to resume it"
        raise RunFileError(f"{path}: unfinished, at generation {state.generation}; {remedy}")
    else:
        raise RunFileError(f"{path}: no such file")


class _OutOfRange(InputError, IndexError):
    pass


def _index(name: str, value: int, count: int) -> int:
    if not isinstance(value, int | np.integer) or not -count <= value < count:
        raise _OutOfRange(f"{name} must be a whole number from {-count} to {count - 1}: {value!r}")
    return int(value) % count
