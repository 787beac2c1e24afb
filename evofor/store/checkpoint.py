"""The folder of an unfinished run: a header and segments, each renamed into place.

All are NumPy archives without pickles, whose CRCs show damage.
"""

import io
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, stored_config
from evofor.errors import DamagedFileError, RunFileError
from evofor.model.heredity import Heredity, Population
from evofor.store import state
from evofor.store.files import TEMPORARY_SUFFIX, StrPath, replacing, storage_errors
from evofor.store.segment import Segment, generations_in, migrate, successors

CHECKPOINT_VERSION = 2
HEADER = "header.npz"
_POPULATIONS = ("final/", "last/")


class Header(NamedTuple):
    """What a run file holds besides its generations."""

    config: Config
    source: Config | None  # of the evolution whose genomes these are, if it is another
    provenance: dict[str, Any]
    landscape: NDArray[np.bool_]


def read_header(folder: Path) -> Header | None:
    """The header of a checkpoint, or None if it has none. Needs no lock."""
    try:
        arrays = _load(folder / HEADER)
        facts = json.loads(arrays["json"].tobytes())
        version = facts["checkpoint_version"]
    except FileNotFoundError:
        return None
    except (KeyError, ValueError):
        raise DamagedFileError(f"{folder}: the checkpoint's header is damaged") from None
    if version > CHECKPOINT_VERSION:
        raise RunFileError(
            f"{folder}: checkpoint version {version} is newer than this evofor's "
            f"{CHECKPOINT_VERSION}; upgrade evofor"
        )
    config, source = stored_config(facts["config"]), facts["source"]
    sites = np.unpackbits(arrays["landscape"], axis=1, count=config.size).view(bool)
    return Header(config, source and stored_config(source), facts["provenance"], sites)


def read_segment(folder: Path, generations: range) -> Segment:
    return migrate(_load(folder / state.segment_name(generations)))


def _load(path: Path) -> dict[str, Any]:
    content = path.read_bytes()  # first, since zipfile calls a failed read a bad archive
    try:
        with np.load(io.BytesIO(content)) as archive:
            return dict(archive)
    except MemoryError:
        raise
    except Exception:
        raise DamagedFileError(f"{path} is damaged; repeat the command") from None


class Checkpoint:
    """The locked checkpoint of the run file `path`. `generation` counts what it holds."""

    def __init__(self, path: StrPath) -> None:
        self.path, self.folder, self.generation = path, state.checkpoint_folder(path), 0
        self._resumable: list[range] = []  # small segments that still hold a large population
        with storage_errors(path):
            self._lock = state.lock_for_writing(path)

    def write_header(self, header: Header) -> None:
        facts = {
            "checkpoint_version": CHECKPOINT_VERSION,
            "config": header.config.to_dict(),
            "source": header.source and header.source.to_dict(),
            "provenance": header.provenance,
        }
        text = np.frombuffer(json.dumps(facts).encode(), np.uint8)
        self._save(HEADER, {"json": text, "landscape": np.packbits(header.landscape, axis=1)})

    def recover(self, heredity: Heredity) -> Population | None:
        """Keep the segments that are whole and consecutive, and return the population they left."""
        stored, population, end = state.stored_segments(self.folder), None, 0
        with suppress(DamagedFileError, FileNotFoundError):
            for generations in stored:
                if generations.start != end:
                    break
                segment, end = read_segment(self.folder, generations), generations.stop
                if (left := successors(segment, heredity)) is not None:
                    population, self.generation = left, end
                    self._note(generations, segment)
        if lost := [generations for generations in stored if generations.stop > self.generation]:
            for generations in lost:
                (self.folder / state.segment_name(generations)).unlink()
            message = f"{self.folder} was damaged; recomputing from generation {self.generation}"
            warnings.warn(message, stacklevel=1)
        self._remove_temporaries()
        return population

    def append(self, segment: Segment) -> None:
        """Save a segment. With `record = "best"`, only the last two keep their populations."""
        generations = range(self.generation, self.generation + generations_in(segment))
        self._save(state.segment_name(generations), segment)
        self.generation = generations.stop
        self._note(generations, segment)
        while len(self._resumable) > 2:
            with storage_errors(self.path):
                older = read_segment(self.folder, generations := self._resumable.pop(0))
            slim = {name: older[name] for name in older if not name.startswith(_POPULATIONS)}
            self._save(state.segment_name(generations), slim)

    def segments(self) -> Iterator[Segment]:
        for generations in state.stored_segments(self.folder):
            yield read_segment(self.folder, generations)

    def clear(self) -> None:
        """Forget the run. The header goes first, since segments without one count for nothing."""
        (self.folder / HEADER).unlink(missing_ok=True)
        for generations in state.stored_segments(self.folder):
            (self.folder / state.segment_name(generations)).unlink()
        self._remove_temporaries()
        self.generation, self._resumable = 0, []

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

    def _note(self, generations: range, segment: Segment) -> None:
        if "final/genomes" in segment and "generations/genomes" not in segment:
            self._resumable.append(generations)
