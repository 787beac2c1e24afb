"""What was measured on each input, kept until that input, a setting or the method changes.

The cache is one file, with a checksummed line of JSON for each measurement. Lines are added as
results arrive, so that an interrupted report keeps them.
"""

import hashlib
import json
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from evofor import __version__
from evofor.results.pool import Pool, attempt
from evofor.stats.work import VERSIONS
from evofor.store.files import storage_errors, write_atomically

CACHE_VERSION = 5  # raised whenever a measurement's content changes
Values = dict[str, Any]


class Job(NamedTuple):
    subject: str  # has one line in the cache
    inputs: object  # all that the result depends on, as JSON can hold it
    work: Callable[[], Values]


class Cache:
    def __init__(self, folder: Path, pool: Pool) -> None:
        self._file, self._pool = folder / "measurements.jsonl", pool
        self._known: dict[str, tuple[str, Values]] = {}
        self.measured: set[str] = set()  # the subjects that were not in the cache
        with storage_errors(folder):
            content = self._file.read_bytes() if self._file.exists() else b""
            lines = {}
            for line in content.splitlines(keepends=True):
                if line == _line(record := line[9:-1]):
                    subject, key, values = json.loads(record)
                    self._known[subject], lines[subject] = (key, values), line
            if (intact := b"".join(lines.values())) != content:
                write_atomically(self._file, intact)
            for path in set(folder.glob("*.npz")) - set(map(self.arrays_of, self._known)):
                path.unlink()

    def arrays_of(self, subject: str) -> Path:
        """Where a job may leave arrays. Its line holds only while that file is unchanged."""
        return self._file.with_name(f"{digest(subject)}.npz")

    def measure(self, stage: str, jobs: Sequence[Job]) -> list[Values | str]:
        """Each job's values, or what is wrong with its input."""
        due = [job for job in jobs if self._known.get(job.subject, ("",))[0] != self._key(job)]
        faults = {}
        results = self._pool.run(stage, [partial(attempt, job.work) for job in due])
        for job, result in zip(due, results, strict=True):
            if isinstance(result, str):
                faults[job.subject] = result
                continue
            record = json.dumps([job.subject, self._key(job), result]).encode()
            self._known[job.subject] = tuple(json.loads(record)[1:])
            self.measured.add(job.subject)
            with storage_errors(self._file), self._file.open("ab") as file:
                file.write(_line(record))
        return [faults.get(job.subject) or self._known[job.subject][1] for job in jobs]

    def _key(self, job: Job) -> str:
        versions, arrays = (__version__, VERSIONS, CACHE_VERSION), self.arrays_of(job.subject)
        return digest(json.dumps([versions, job.inputs, stamp(arrays)]))


def digest(text: str) -> str:
    return hashlib.sha256(ascii(text).encode()).hexdigest()[:24]


def stamp(path: Path) -> list[int]:
    """Changes whenever the file does: unlike the time of modification, ctime cannot be put back."""
    with suppress(OSError):
        status = path.stat()
        return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return []


def _line(record: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(record), record)
