"""A run from start to finish: claim the output, loop over the generations, merge."""

import json
import threading
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.engine.evaluator import Evaluator
from evofor.engine.launcher import current_world
from evofor.engine.loop import Progress, run_generations
from evofor.engine.memory import run_memory
from evofor.engine.plans import Evolution, Replay
from evofor.engine.ranks import World
from evofor.engine.recorder import Recorder
from evofor.engine.signals import stop_on_signals
from evofor.errors import InputError, Stopped
from evofor.machine import require_memory, worker_count
from evofor.model.habitat import Habitat
from evofor.model.heredity import Population
from evofor.model.landscape import landscape_package
from evofor.model.summary import Summary
from evofor.store import provenance
from evofor.store.files import StrPath
from evofor.store.output import Output, claim
from evofor.store.reader import open_run


@dataclass(frozen=True)
class Outcome:
    """What `evolve` or `reevaluate` did. Every rank of an MPI job gets the same."""

    config: Config
    summary: Summary
    generations_run: int
    """By this call: fewer than all after a resume, and 0 if none was left."""
    was_finished: bool
    """Whether it was finished before this call, which therefore wrote nothing."""


def evolve(
    config: Config,
    path: StrPath,
    workers: int | None = None,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
    labels: dict[str, Any] | None = None,
) -> Outcome:
    """Evolve a population into the run file `path`; resume or extend it if it was begun.

    `workers` is the number of threads: by default every allowed core, or one a rank under MPI,
    where every rank must make the same call. `progress(done, best_fitness)` is called after each
    generation. Once `stop` is set, or without one on SIGINT, SIGTERM or SIGHUP, the run checkpoints
    and raises `Stopped`. `labels` is kept in the file's provenance.
    """
    return _Job(Evolution(config), path, workers, overwrite, labels).run(progress, stop)


def reevaluate(
    source: StrPath,
    path: StrPath,
    workers: int | None = None,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
    labels: dict[str, Any] | None = None,
    **changes: Any,
) -> Outcome:
    """Live every stored generation of `source` again under `changes`, such as `p_cue=0`.

    Nothing is bred. The result is a run file, whose best agents are the fittest under the new
    rules. The map is kept unless `landscape`, `density` or `seed` changes. Otherwise as `evolve`.
    """
    return _Job(Replay(source, changes), path, workers, overwrite, labels).run(progress, stop)


@dataclass
class _Start:
    """What the master tells the other ranks."""

    config: Config
    path: str
    generation: int
    landscape: NDArray[np.bool_] | None = None  # None if the run is finished


@dataclass
class _Job:
    plan: Evolution
    path: StrPath
    workers: int | None
    overwrite: bool
    labels: dict[str, Any] | None

    def run(self, progress: Progress | None, stop: threading.Event | None) -> Outcome:
        with ExitStack() as stack:
            world = current_world()
            if stop is None:
                stop = stack.enter_context(stop_on_signals())
            threads = worker_count(1 if self.workers is None and world.size > 1 else self.workers)
            stack.enter_context(world.guard())
            start = world.on_master(lambda: self._begin(stack, world, threads))
            self._require_same_call(start)
            if start.landscape is not None:
                self._advance(start, world, threads, progress if world.rank == 0 else None, stop)
                world.on_master(lambda: self._output.finish(stop))
            summary = world.on_master(self._summary)
            todo = start.config.generations - start.generation
            return Outcome(start.config, summary, todo, start.landscape is None)

    def _begin(self, stack: ExitStack, world: World, threads: int) -> _Start:
        plan = self.plan
        plan.open(stack, self.path)
        config = plan.config
        threads = min(threads, config.population // config.group_size)
        each = run_memory(config, threads)
        remedy = "lower size, population, group_size, genome_length, lifespan or workers"
        require_memory(each, "this run", remedy, processes=world.neighbours)
        try:
            json.dumps(dict(self.labels or {}))
        except (TypeError, ValueError):
            raise InputError("labels must be a dictionary that JSON can hold") from None
        launch = provenance.launch(world.size, threads, self.labels)
        launch["versions"] |= landscape_package(config)
        output = claim(
            stack, self.path, config, plan.source, plan.landscape, launch, self.overwrite
        )
        if output is None:
            return _Start(config, str(self.path), config.generations)
        self._output: Output = output
        generation, landscape = output.checkpoint.generation, output.header.landscape
        return _Start(config, str(self.path), generation, landscape)

    def _require_same_call(self, start: _Start) -> None:
        if (
            start.path != str(self.path)
            or getattr(self.plan, "config", start.config) != start.config
        ):
            raise InputError(
                "the ranks were given different runs, but under a launcher they share one; "
                "set EVOFOR_MPI=off to have each task run its own"
            )

    def _advance(
        self,
        start: _Start,
        world: World,
        threads: int,
        progress: Progress | None,
        stop: threading.Event,
    ) -> None:
        assert start.landscape is not None
        config, todo = start.config, range(start.generation, start.config.generations)
        with Habitat(
            start.landscape, config, min(threads, config.population // config.group_size)
        ) as habitat:
            evaluator = Evaluator(habitat, world, stop)
            recorder = Recorder(evaluator, todo.start, lambda s: self._output.checkpoint.append(s))
            succeed = self.plan.succession(evaluator)
            population = evaluator.deal(self._first_population)
            run_generations(population, todo, evaluator, succeed, recorder, progress)

        def report_stop() -> None:
            raise Stopped.by(
                stop,
                f"{self.path}: stopped and checkpointed at generation {recorder.saved} "
                f"of {config.generations}; repeat the command to resume",
            )

        if recorder.saved < config.generations:
            world.on_master(report_stop)

    def _first_population(self) -> Population:
        stored, self._output.population = self._output.population, None
        return self.plan.first_population() if stored is None else stored

    def _summary(self) -> Summary:
        with open_run(self.path) as run:
            return run.summary()
