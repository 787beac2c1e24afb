"""Decides whether an output is new, resumed, extended, finished or refused, and completes it."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor.config import Config
from evofor.errors import InputError, RunFileError, Stopped
from evofor.model.genetics import Genomes, check_genomes
from evofor.store import provenance, writer
from evofor.store.checkpoint import Checkpoint, Header
from evofor.store.files import StrPath, replacing, storage_errors
from evofor.store.reader import Run, open_run
from evofor.store.segment import Segment, generation_bytes, genome_chunks, pack
from evofor.store.state import checkpoint_folder

_REMEDY = "choose another output, or pass --overwrite to replace it"


class Output:
    """An unfinished run, which this process alone may write."""

    def __init__(self, checkpoint: Checkpoint, header: Header, population: Genomes | None) -> None:
        self.checkpoint, self.header = checkpoint, header
        self.population = population  # of the next generation; None before the first

    def finish(self, stop: threading.Event) -> None:
        """Merge the checkpoint into the run file, and only then remove it."""
        checkpoint = self.checkpoint
        record = self.header.provenance | {"finished": provenance.now()}

        def segments() -> Iterator[Segment]:
            for segment in checkpoint.segments():
                if stop.is_set():
                    raise Stopped(f"{checkpoint.path}: stopped; repeat the command to finish")
                yield segment

        with replacing(checkpoint.path, checkpoint.folder) as temporary:
            writer.write_run(temporary, self.header._replace(provenance=record), segments())
        checkpoint.clear()


def claim(
    stack: ExitStack,
    path: StrPath,
    config: Config,
    source: Config | None,
    landscape: Callable[[], NDArray[np.bool_]],
    launch: dict[str, Any],
    overwrite: bool,
) -> Output | None:
    """Lock `path` for this run until `stack` closes. None means that it is finished already.

    A file that is being extended or overwritten stays whole until the new one replaces it.
    """
    if str(path).endswith(("/", "/.")) or (Path(path).exists() and not Path(path).is_file()):
        raise InputError(f"{path}: not an ordinary file; give the name of a run file to write")
    with ExitStack() as look:  # no lock yet, so that a finished run may lie in a read-only folder
        if not overwrite and not checkpoint_folder(path).exists():
            run = _existing(look, path, config, source)
            if run and run.generations == config.generations:
                _require_whole(run)
                return None

    checkpoint = Checkpoint(path)
    stack.callback(checkpoint.close)
    with ExitStack() as look, storage_errors(path):
        run = None if overwrite else _existing(look, path, config, source)
        if run:
            _require_whole(run)
        finished = run is not None and run.generations == config.generations
        try:
            header = checkpoint.read_header()
            if header:
                _require_same(checkpoint.folder, header.config, header.source, config, source)
        except InputError as error:
            if finished:
                return None
            if not overwrite:
                raise type(error)(f"{error}; {_REMEDY}") from None
            header = None
        if finished:
            checkpoint.clear()
            return None

        if header:
            sites, launch = header.landscape, provenance.continuing(launch, header.provenance)
        elif run:
            sites, launch = run.landscape, provenance.continuing(launch, run.provenance)
        else:
            sites = landscape()
        if not header:
            checkpoint.clear()
        population = checkpoint.recover()
        first = max(checkpoint.generation, run.generations if run else 0)
        header = Header(config, source, launch | {"first_generation": first}, sites)
        checkpoint.write_header(header)
        while run and checkpoint.generation < run.generations:
            checkpoint.append(segment := _segment_of(run, checkpoint.generation))
            population = segment.successors
    population = None if population is None else check_genomes(population, config)
    return Output(checkpoint, header, population)


def _existing(stack: ExitStack, path: StrPath, config: Config, source: Config | None) -> Run | None:
    if not Path(path).exists():
        return None
    with _offering_remedy():
        run = stack.enter_context(open_run(path))
        _require_same(path, run.config, run.source_config, config, source)
    return run


def _require_whole(run: Run) -> None:
    with _offering_remedy():
        run.verify()


@contextmanager
def _offering_remedy() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = RunFileError if isinstance(error, RunFileError) else InputError
        raise kind(f"{error}; {_REMEDY}") from None


def _require_same(
    path: StrPath, held: Config, held_source: Config | None, config: Config, source: Config | None
) -> None:
    """Refuse what `path` holds unless it is the wanted run, or the beginning of it."""
    if (held_source is None) != (source is None):
        kind = "an evaluation of stored genomes" if held_source else "an evolution"
        raise InputError(f"{path} holds {kind}")
    pairs = [("a different run", held, config)]
    if held_source and source:
        pairs.append(("the genomes of a different run", held_source, source))
    for what, old, new in pairs:
        keys = old.differences(new)
        if new.generations > old.generations:
            keys.remove("generations")
        if keys:
            changes = ", ".join(
                f"{key} is {json.dumps(getattr(old, key))}, not {json.dumps(getattr(new, key))}"
                for key in keys
            )
            raise InputError(f"{path} holds {what}: {changes}")


def _segment_of(run: Run, start: int) -> Segment:
    """The next few megabytes of a finished run, from generation `start`."""
    config, crew = run.config, Crew(1)
    stop = min(start + max(2**24 // generation_bytes(config), 1), run.generations)
    paths = run.best_paths(start, stop)
    return Segment(
        run.score_history(start, stop),
        paths.starts,
        pack(paths.steps, crew),
        pack(paths.hits, crew),
        pack(genome_chunks(list(run.genome_history(start, stop)), config), crew),
        run.genomes(stop) if stop < run.generations else run.final_genomes,
    )
