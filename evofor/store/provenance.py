"""How a run file came to be: versions, command, times and ranks."""

import platform
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from evofor import __version__
from evofor.config import Config, stored_config
from evofor.model.vector import vector_path

_typed: list[list[str]] = []


@contextmanager
def typed_command(argv: Sequence[str]) -> Iterator[None]:
    """Record `argv` as the command, in a process that works for the one the user started."""
    _typed.append(list(argv))
    try:
        yield
    finally:
        _typed.pop()


def command() -> list[str]:
    """What the user typed. The system, not the user, put a folder before the program's name."""
    return _as_typed(_typed[-1] if _typed else sys.argv)


def _as_typed(argv: Sequence[str]) -> list[str]:
    program, *arguments = argv or [""]
    path = Path(program)
    if path.name in ("-c", "_submit.py"):  # a campaign's worker or job, as release 1 recorded them
        return [path.name]
    return [path.parent.name if path.name == "__main__.py" else path.name, *arguments]


def shareable(config: Config) -> Config:
    """Drop the folders of a user's map if evofor, and not the typed command, spelt them out."""
    path, digest = config.user_map or ("", "")
    if _typed and Path(path).is_absolute() and not any(path in word for word in _typed[-1]):
        return stored_config(config.to_dict() | {"landscape": f"file:{Path(path).name}#{digest}"})
    return config


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def launch(ranks: int, threads: int, labels: dict[str, Any] | None) -> dict[str, Any]:
    """Describe the process that is about to work on a run."""
    return {
        "versions": {
            "evofor": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "h5py": h5py.__version__,
            "hdf5": h5py.version.hdf5_version,
        },
        "command": command(),
        "started": now(),
        "ranks": ranks,
        "threads": threads,
        "machine": f"{platform.system()} {platform.machine()}",
        "vector_path": vector_path(),
        "labels": labels or {},
    }


def continuing(record: dict[str, Any], previous: dict[str, Any]) -> dict[str, Any]:
    """Put the launches that a resumed or extended run builds on under `earlier`."""
    last = {key: value for key, value in previous.items() if key != "earlier"}
    launches = [
        each | {"command": _as_typed(each.get("command", []))}
        for each in (*previous.get("earlier", []), last)
    ]
    labels = previous.get("labels", {}) | record["labels"]
    return record | {"labels": labels, "earlier": launches}


def evofor_versions(record: dict[str, Any]) -> list[tuple[str, int]]:
    """Each version of evofor that worked on a run in turn, and the generation that it began at."""
    found: list[tuple[str, int]] = []
    for launch in (*record.get("earlier", []), record):
        version = launch.get("versions", {}).get("evofor")
        if not found or found[-1][0] != version:
            found.append((version, launch.get("first_generation", 0)))
    return found
