"""The folder of an unfinished run: a header and immutable segments, each renamed into place.

All are NumPy archives without pickles, whose CRCs show damage.
"""

import json
import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, stored_config
from evofor.errors import RunFileError
from evofor.model.genetics import Genomes
from evofor.store import state
from evofor.store.files import TEMPORARY_SUFFIX, StrPath, replacing, storage_errors
from evofor.store.segment import Segment

CHECKPOINT_VERSION = 1
HEADER = "header.npz"
_DAMAGE = (FileNotFoundError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile)


class Header(NamedTuple):
    """What a run file holds besides its generations."""

    config: Config
    source: Config | None  # of the evolution whose genomes these are, if it is another
    provenance: dict[str, Any]
    landscape: NDArray[np.bool_]


class Checkpoint:
    """The locked checkpoint of the run file `path`. `generation` counts what it holds."""

    def __init__(self, path: StrPath) -> None:
        self.path, self.folder, self.generation = path, state.checkpoint_folder(path), 0
        with storage_errors(path):
            self._lock = state.lock_for_writing(path)

    def read_header(self) -> Header | None:
        if not (self.folder / HEADER).exists():
            return None
        try:
            arrays = self._load(HEADER)
            facts = json.loads(arrays["json"].tobytes())
            if (version := facts["checkpoint_version"]) <= CHECKPOINT_VERSION:
                config, source = stored_config(facts["config"]), facts["source"]
                sites = np.unpackbits(arrays["landscape"], axis=1, count=config.size).view(bool)
                return Header(config, source and stored_config(source), facts["provenance"], sites)
        except _DAMAGE:
            raise RunFileError(f"{self.folder}: the checkpoint's header is damaged") from None
        raise RunFileError(
            f"{self.folder}: checkpoint version {version} is newer than this evofor's "
            f"{CHECKPOINT_VERSION}; upgrade evofor"
        )

    def write_header(self, header: Header) -> None:
        facts = {
            "checkpoint_version": CHECKPOINT_VERSION,
            "config": header.config.to_dict(),
            "source": header.source and header.source.to_dict(),
            "provenance": header.provenance,
        }
        text = np.frombuffer(json.dumps(facts).encode(), np.uint8)
        self._save(HEADER, {"json": text, "landscape": np.packbits(header.landscape, axis=1)})

    def recover(self) -> Genomes | None:
        """Keep the segments that are whole and consecutive, and return the population they left."""
        population, damaged = None, False
        for generations in state.stored_segments(self.folder):
            name = state.segment_name(generations)
            if generations.start == self.generation:
                with suppress(*_DAMAGE):
                    population = Segment(**self._load(name)).successors
                    self.generation = generations.stop
                    continue
            damaged = True
            (self.folder / name).unlink()
        if damaged:
            message = f"{self.folder} was damaged; recomputing from generation {self.generation}"
            warnings.warn(message, stacklevel=1)
        self._remove_temporaries()
        return population

    def append(self, segment: Segment) -> None:
        generations = range(self.generation, self.generation + len(segment.scores))
        self._save(state.segment_name(generations), segment._asdict())
        self.generation = generations.stop

    def segments(self) -> Iterator[Segment]:
        for generations in state.stored_segments(self.folder):
            try:
                segment = Segment(**self._load(state.segment_name(generations)))
            except _DAMAGE:
                raise RunFileError(f"{self.folder} is damaged; repeat the command") from None
            yield segment

    def clear(self) -> None:
        """Forget the run. The header goes first, since segments without one count for nothing."""
        (self.folder / HEADER).unlink(missing_ok=True)
        for generations in state.stored_segments(self.folder):
            (self.folder / state.segment_name(generations)).unlink()
        self._remove_temporaries()
        self.generation = 0

    def close(self) -> None:
        """Give up the lock, and remove the folder if it holds no run."""
        with suppress(OSError):
            if not (self.folder / HEADER).exists():
                (self.folder / state.LOCK).unlink()
        os.close(self._lock)
        with suppress(OSError):
            self.folder.rmdir()

    def _remove_temporaries(self) -> None:
        for temporary in self.folder.glob(f".*{TEMPORARY_SUFFIX}"):
            temporary.unlink()

    def _save(self, name: str, arrays: dict[str, Any]) -> None:
        with replacing(self.folder / name) as temporary, temporary.open("wb") as file:
            np.savez(file, **arrays)

    def _load(self, name: str) -> dict[str, Any]:
        with (self.folder / name).open("rb") as file, np.load(file) as archive:
            return dict(archive)
