"""What was measured on one input, kept until that input, a setting or the method changes."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor import __version__
from evofor.errors import InputError
from evofor.stats.method import METHOD_VERSION
from evofor.store.files import write_atomically

CACHE_VERSION = 2  # raised whenever an entry's content changes
Values = dict[str, Any]
Arrays = dict[str, NDArray[Any]]


class Entry(NamedTuple):
    """Its values are small, and stay in memory. Its arrays are read when a figure needs them."""

    file: Path
    values: Values
    reused: bool

    def arrays(self) -> Arrays:
        return _read(self.file)


def stamp(path: Path) -> list[int]:
    """Changes whenever the file does: unlike the time of modification, ctime cannot be put back."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def cached(
    folder: Path, subject: str, inputs: object, measure: Callable[[], tuple[Values, Arrays]]
) -> Entry:
    """`subject` has one entry, which is measured again if it is damaged or `inputs` differ."""
    file = folder / f"{hashlib.sha256(ascii(subject).encode()).hexdigest()[:24]}.npz"
    key = json.dumps([__version__, METHOD_VERSION, CACHE_VERSION, subject, inputs])
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        stored_key, values = json.loads(_read(file)["header"].tobytes())
        if stored_key == key:
            return Entry(file, values, True)
    values, arrays = measure()
    header, content = json.dumps([key, values]).encode(), io.BytesIO()
    members: dict[str, Any] = arrays | {"header": np.frombuffer(header, np.uint8)}
    np.savez_compressed(content, **members)
    write_atomically(file, content.getvalue())
    return Entry(file, json.loads(header)[1], False)


def _read(file: Path) -> Arrays:
    with file.open("rb") as content, np.load(content) as members:
        return dict(members)
