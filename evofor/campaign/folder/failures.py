"""Why a run last failed: `DIR/failures/NAME.json`, kept until the run is tried again."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from evofor.errors import StorageError
from evofor.store.files import write_atomically

FORMAT_VERSION = 1


class Failure(NamedTuple):
    """Without a cause, it says that `campaign run` took over from whatever job had the run."""

    cause: str | None
    log: str | None = None  # relative to the campaign's folder, which may be moved


def record_failure(folder: Path, name: str, failure: Failure, details: str = "") -> None:
    """Keep a failure if the disk allows. One without a job's log gets a log of its own."""
    with suppress(OSError, StorageError):
        (folder / "failures").mkdir(exist_ok=True)
        if failure.cause and not failure.log:
            failure = failure._replace(log=f"failures/{name}.log")
            text = f"{details}{name}: {failure.cause}\n"
            write_atomically(folder / str(failure.log), text.encode(errors="backslashreplace"))
        stored = {"format_version": FORMAT_VERSION, **failure._asdict()}
        write_atomically(_path(folder, name), json.dumps(stored).encode())


def forget_failure(folder: Path, name: str) -> None:
    _path(folder, name).unlink(missing_ok=True)


def read_failure(folder: Path, name: str) -> Failure | None:
    try:
        stored = json.loads(_path(folder, name).read_bytes())
        return Failure(stored["cause"], stored["log"])
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError):
        return Failure("it failed, and the record of why cannot be read")


def names_with_record(folder: Path) -> set[str]:
    return {name[:-5] for name in entries(folder / "failures") if name.endswith(".json")}


def entries(folder: Path) -> list[str]:
    """The names in a folder that may not exist yet."""
    try:
        return os.listdir(folder)  # noqa: PTH208 (a Path for each costs too much at 10,000)
    except FileNotFoundError:
        return []


def _path(folder: Path, name: str) -> Path:
    return folder / "failures" / f"{name}.json"
