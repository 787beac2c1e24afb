"""What a job is to do: evolve a population, or replay a stored one under changed rules."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.genetics import grouping
from evofor.config import Config, check_values, require_config
from evofor.engine.evaluator import Evaluator, Held, Lived
from evofor.engine.loop import Succession
from evofor.errors import InputError
from evofor.model.breeding import first_population
from evofor.model.heredity import Population
from evofor.model.landscape import make_landscape
from evofor.store.files import StrPath
from evofor.store.runfile import RunFile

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
    "modes",
    "evolve_cue",
    "max_step",
    "max_speed",
    "evolve_join",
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

    def first_population(self) -> Population:
        return first_population(self.config)

    def succession(self, evaluator: Evaluator) -> Succession:
        return evaluator.breed


class Replay(Evolution):
    def __init__(self, path: StrPath, changes: Mapping[str, Any]) -> None:
        self._path, self._changes = path, changes

    def open(self, stack: ExitStack, output: StrPath) -> None:
        self._file = file = stack.enter_context(closing(RunFile(Path(self._path))))
        if Path(output).exists() and Path(output).samefile(self._path):
            raise InputError(f"{output} is the run being evaluated; choose another output")
        changes, stored = check_values(self._changes), file.config
        fixed = [k for k in FIXED_KEYS if k in changes and changes[k] != getattr(stored, k)]
        if stored.evolve_join and changes.get("group_size") == 1:
            raise InputError(
                "the stored genomes have a gene for joining, which needs a group; to score them "
                "alone, give `evofor.evaluate` a config without groups or evolve_join"
            )
        if not fixed:  # a user's map can change the size too
            self.config = stored.replace(**changes)
            fixed = [key for key in self.config.differences(stored) if key in FIXED_KEYS]
        if fixed:
            raise InputError(f"the stored genomes fix {', '.join(fixed)}; only rules can change")
        for key, gene in (("p_cue", "evolve_cue"), ("p_join", "evolve_join")):
            if key in changes and getattr(stored, gene):
                raise InputError(
                    f"{key} would have no effect, since {gene} made it a gene; "
                    "pass chances to `evofor.evaluate` to overrule the genes"
                )
        if "density" in changes and self.config.user_map:
            warnings.warn("density has no effect on a map from a file", stacklevel=1)
        self.source = file.source_config or stored
        file.require_full("every generation's genomes")
        file.verify(("generations/", "final/"))

    def landscape(self) -> NDArray[np.bool_]:
        changed = set(self.config.differences(self._file.config))
        map_keys = {"landscape"} if self.config.user_map else {"landscape", "density", "seed"}
        return super().landscape() if changed & map_keys else self._file.landscape()

    def first_population(self) -> Population:
        return self._read(0, 1)[0]

    def succession(self, evaluator: Evaluator) -> Succession:
        ahead: list[Population] = []  # the coming generations, on the master
        count = max(2**21 // (evaluator.config.population * evaluator.heredity.width), 1)

        def stored(lived: Lived, generation: int) -> Held:
            def following() -> Population:
                if not ahead:
                    ahead.extend(reversed(self._read(generation + 1, count)))
                return ahead.pop()

            return evaluator.deal(following)

        return stored

    def _read(self, start: int, count: int) -> list[Population]:
        file, config = self._file, self.config
        history = list(file.population("generations", slice(start, start + count)))
        history = history or [file.population("final")]
        for generation, agents in enumerate(history, start):
            # Lone foragers are stored with the elites first, so a replay in groups shuffles them.
            # One that is replayed in turn is first put back into the order in which it evolved.
            if self._is_shuffled(file.config):
                agents[grouping(file.config.seed, generation, len(agents))] = agents.copy()
            if self._is_shuffled(config):
                agents[:] = agents[grouping(config.seed, generation, len(agents))]
        return history

    def _is_shuffled(self, config: Config) -> bool:
        return self.source is not None and self.source.group_size == 1 < config.group_size
