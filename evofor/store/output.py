"""Decides whether an output is new, resumed, extended, finished or refused, and completes it."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor.config import Config
from evofor.errors import InputError, Stopped
from evofor.model.heredity import Heredity, Population
from evofor.store import provenance, writer
from evofor.store.checkpoint import Checkpoint, Header, read_header
from evofor.store.files import StrPath, replacing, storage_errors
from evofor.store.runfile import RunFile
from evofor.store.segment import Segment, generation_bytes, named, pack, pack_history, successors
from evofor.store.state import checkpoint_folder, stored_segments

_REMEDY = "choose another output, or pass --overwrite to replace it"


class Output:
    """An unfinished run, which this process alone may write."""

    def __init__(
        self, checkpoint: Checkpoint, header: Header, population: Population | None
    ) -> None:
        self.checkpoint, self.header = checkpoint, header
        self.population = population  # of the next generation; None before the first

    def finish(self, stop: threading.Event) -> None:
        """Merge the checkpoint into the run file, and only then remove it."""
        checkpoint = self.checkpoint
        record = self.header.provenance | {"finished": provenance.now()}

        def segments() -> Iterator[Segment]:
            for segment in checkpoint.segments():
                if stop.is_set():
                    raise Stopped.by(
                        stop, f"{checkpoint.path}: stopped; repeat the command to finish"
                    )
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
            if run and run.config.generations == config.generations:
                _require_whole(run)
                return None

    checkpoint, heredity = Checkpoint(path), Heredity(config)
    stack.callback(checkpoint.close)
    with ExitStack() as look, storage_errors(path):
        run = None if overwrite else _existing(look, path, config, source)
        if run:
            _require_whole(run)
        finished = run is not None and run.config.generations == config.generations
        try:
            header = read_header(checkpoint.folder)
            if header:
                _require_same(checkpoint.folder, header.config, header.source, config, source)
        except InputError as error:
            if finished:
                return None
            if not overwrite and stored_segments(checkpoint.folder):  # or nothing is at stake
                raise type(error)(f"{error}; {_REMEDY}") from None
            header = None
        if finished:
            checkpoint.clear()
            return None

        if header:
            sites, launch = header.landscape, provenance.continuing(launch, header.provenance)
        elif run:
            sites, launch = run.landscape(), provenance.continuing(launch, run.provenance)
        else:
            sites = landscape()
        if not header:
            checkpoint.clear()
        population = checkpoint.recover(heredity)
        first = max(checkpoint.generation, run.config.generations if run else 0)
        header = Header(config, source, launch | {"first_generation": first}, sites)
        checkpoint.write_header(header)
        while run and checkpoint.generation < run.config.generations:
            checkpoint.append(segment := _segment_of(run, checkpoint.generation))
            population = successors(segment, heredity)
    return Output(checkpoint, header, population)


def _existing(
    stack: ExitStack, path: StrPath, config: Config, source: Config | None
) -> RunFile | None:
    if not Path(path).exists():
        return None
    with _offering_remedy():
        run = stack.enter_context(closing(RunFile(Path(path))))
        _require_same(path, run.config, run.source_config, config, source)
    return run


def _require_whole(run: RunFile) -> None:
    with _offering_remedy():
        run.verify()


@contextmanager
def _offering_remedy() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{error}; {_REMEDY}") from None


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
        if old is held and old.record != new.record:
            keys.append("record")
        if keys:
            changes = ", ".join(
                f"{key} is {json.dumps(getattr(old, key))}, not {json.dumps(getattr(new, key))}"
                for key in keys
            )
            raise InputError(f"{path} holds {what}: {changes}")


def _segment_of(file: RunFile, start: int) -> Segment:
    """The next few megabytes of a finished run, from generation `start`."""
    config, heredity, crew = file.config, file.heredity, Crew(1)
    stop = min(start + max(2**24 // generation_bytes(config), 1), config.generations)
    rows, segment = slice(start, stop), {}
    for name, spec in file.layout.items():
        if spec.form == "rows":
            segment[name] = file.read(name, rows)
        elif spec.form == "chunks" and name.startswith("best/"):
            segment[name] = pack(file.read(name, rows), crew)
    if config.record == "full":
        segment |= pack_history(list(file.population("generations", rows)), heredity, crew)
    if stop == config.generations:
        segment |= named("final", file.population("final"), heredity)
    elif config.record == "full":
        segment |= named("final", file.population("generations", stop), heredity)
    return segment
