"""Performs one task, in a worker or on all the ranks of an MPI job."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from evofor.campaign.folder.failures import forget_failure
from evofor.campaign.folder.manifest import read_manifest, run_path
from evofor.campaign.folder.receipts import add_receipt
from evofor.campaign.tasks import Task
from evofor.errors import EvoforError, InputError, Stopped, StorageError
from evofor.store.state import checkpoint_folder, run_state


class Ending(NamedTuple):
    """How a task ended. "taken" means that another process is writing the run."""

    kind: Literal["finished", "stopped", "taken", "failed"]
    cause: str | None = None
    details: str = ""  # the traceback of an unexpected error


class Observer:
    """Hears what becomes of each task. Under MPI only the master's does."""

    def started(self, task: Task) -> None: ...

    def advanced(self, task: Task, generation: int) -> None: ...

    def ended(self, task: Task, ending: Ending) -> None: ...


def perform(
    folder: Path,
    task: Task,
    threads: int | None,
    stop: threading.Event,
    advanced: Callable[[int], None],
) -> Ending:
    """Start, resume or extend a run. Under MPI every rank calls it, and gets the same kind."""
    from evofor.engine.evolve import evolve
    from evofor.engine.launcher import current_world
    from evofor.store.provenance import typed_command

    run, path, world = task.run, run_path(folder, task.run.name), current_world()
    with world.guard(), typed_command(task.command):
        try:
            evolve(
                run.config,
                path,
                threads,
                # With no file at stake, this only drops a checkpoint that cannot be resumed.
                overwrite=world.on_master(lambda: _prepare(folder, task)),
                progress=lambda generation, _: advanced(generation),
                stop=stop,
                labels={"replicate": run.replicate},
            )
        except Stopped:
            return Ending("stopped")
        except EvoforError as error:
            taken = isinstance(error, StorageError) and run_state(path).writing
            return Ending("taken") if taken else Ending("failed", str(error))
        world.on_master(lambda: _tidy(folder, task))
    return Ending("finished")


def perform_in_turn(
    folder: Path,
    tasks: Sequence[Task],
    threads: int | None,
    stop: threading.Event,
    observer: Observer,
) -> None:
    """Do the runs one after another, each on all the ranks. Every rank must make the same call."""
    from evofor.engine.launcher import current_world

    world = current_world()
    observer = observer if world.rank == 0 else Observer()
    with world.guard():
        for task in tasks:
            observer.started(task)
            ending = perform(folder, task, threads, stop, partial(observer.advanced, task))
            observer.ended(task, ending)
            if ending.kind == "stopped":
                stop.set()  # it may have reached another rank only
                break


def _prepare(folder: Path, task: Task) -> bool:
    """Begin from a shorter run if there is one. Return whether the run's file is yet to be made."""
    path = run_path(folder, task.run.name)
    if not path.parent.is_dir():  # the store would make it anew
        raise StorageError(f"{path.parent} was moved or removed")
    if path.exists():
        return False
    if task.continues and not checkpoint_folder(path).exists():
        with suppress(EvoforError, OSError):  # starting afresh gives the same result, only later
            _inherit(run_path(folder, task.continues), path, task)
    return True


def _inherit(shorter: Path, path: Path, task: Task) -> None:
    """Have the store make the checkpoint for extending `shorter`, and take that over."""
    from evofor.model.landscape import make_landscape
    from evofor.store import provenance
    from evofor.store.output import claim

    config = task.run.config
    with ExitStack() as stack:
        launch = provenance.launch(1, 1, None)
        if claim(stack, shorter, config, None, lambda: make_landscape(config), launch, False):
            checkpoint_folder(shorter).rename(checkpoint_folder(path))


def _tidy(folder: Path, task: Task) -> None:
    """A shorter run is the beginning of this one. Left in `runs`, it would be counted twice."""
    add_receipt(folder, task.run.name)
    with suppress(OSError, InputError):
        forget_failure(folder, task.run.name)
        # While this run waited in the queue, the campaign may have come to list one of them again.
        campaign = read_manifest(folder) if task.replaces else None
        for name in set(task.replaces) - {run.name for run in (campaign.runs if campaign else ())}:
            if not run_state(shorter := run_path(folder, name)).writing:
                shorter.unlink(missing_ok=True)
