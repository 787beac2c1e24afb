"""How a run file came to be: versions, command, times and ranks."""

import platform
import sys
from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np

from evofor import __version__
from evofor.model.vector import vector_path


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
        "command": sys.argv,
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
    labels = previous.get("labels", {}) | record["labels"]
    return record | {"labels": labels, "earlier": [*previous.get("earlier", []), last]}
