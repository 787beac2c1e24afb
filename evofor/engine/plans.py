"""What a job is to do: evolve a population, or replay a stored one under changed rules."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, check_values, require_config
from evofor.engine.evaluator import Evaluator
from evofor.engine.loop import Succession
from evofor.errors import InputError
from evofor.model.genetics import Genomes, check_genomes, founders
from evofor.model.landscape import make_landscape
from evofor.store.files import StrPath
from evofor.store.reader import open_run

# These shaped the stored genomes, so a replay cannot change them.
FIXED_KEYS = (
    "size",
    "population",
    "generations",
    "genome_length",
    "angle_bins",
    "elite_fraction",
    "mutations",
    "mutation_sigma",
)


class Evolution:
    """Only the master calls `open`, `landscape` and `first_population`; they may read files."""

    config: Config
    source: Config | None = None

    def __init__(self, config: Config) -> None:
        self.config = require_config(config)

    def open(self, stack: ExitStack, output: StrPath) -> None:
        """Settle `config` and `source`."""

    def landscape(self) -> NDArray[np.bool_]:
        return make_landscape(self.config)

    def first_population(self) -> Genomes:
        return founders(self.config)

    def succession(self, evaluator: Evaluator) -> Succession:
        return evaluator.breed


class Replay(Evolution):
    def __init__(self, path: StrPath, changes: Mapping[str, Any]) -> None:
        self._path, self._changes = path, changes
        self._ahead: list[Genomes] = []  # the coming generations, last first

    def open(self, stack: ExitStack, output: StrPath) -> None:
        self._run = run = stack.enter_context(open_run(self._path))
        if Path(output).exists() and Path(output).samefile(self._path):
            raise InputError(f"{output} is the run being evaluated; choose another output")
        changes = check_values(self._changes)
        self.config, self.source = run.config.replace(**changes), run.source_config or run.config
        if fixed := [key for key in self.config.differences(run.config) if key in FIXED_KEYS]:
            raise InputError(f"the stored genomes fix {', '.join(fixed)}; only rules can change")
        run.verify()

    def landscape(self) -> NDArray[np.bool_]:
        changed = set(self.config.differences(self._run.config))
        map_keys = {"landscape"} if self.config.user_map else {"landscape", "density", "seed"}
        return super().landscape() if changed & map_keys else self._run.landscape

    def first_population(self) -> Genomes:
        return check_genomes(self._run.genomes(0), self.config)

    def succession(self, evaluator: Evaluator) -> Succession:
        def stored(population: Genomes, fitness: NDArray[np.float64], generation: int) -> Genomes:
            if not self._ahead:
                count = max(2**22 // population.nbytes, 1)
                self._ahead = evaluator.world.on_master(lambda: self._read(generation + 1, count))
            return self._ahead.pop()

        return stored

    def _read(self, start: int, count: int) -> list[Genomes]:
        history = list(self._run.genome_history(start, start + count)) or [self._run.final_genomes]
        return [check_genomes(genomes, self.config) for genomes in reversed(history)]
