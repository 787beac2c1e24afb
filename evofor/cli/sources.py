"""From the files, folders and globs that a user names to run files and tracking files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from evofor.errors import InputError
from evofor.report.folder import own_subfolders
from evofor.stats.export import HDF5_SUFFIXES, is_saved_table
from evofor.store.state import checkpoint_folder
from evofor.tracks import is_track_file

_CHECKPOINT = ".h5.partial"


class Sources(NamedTuple):
    runs: list[Path]
    tracks: list[Path]
    unfinished: list[Path]
    """Checkpoints in the folders that were named. They are not among `runs`."""


def find_sources(names: Iterable[str]) -> Sources:
    """Each file once, in the order named, without the tables that `classify` itself wrote.

    A folder gives the run files at any depth below it, or else its tracking files.
    """
    found: dict[object, Path] = {}
    unfinished: list[Path] = []
    for name in names:
        if name and (folder := Path(name)).is_dir():
            if folder.name.endswith(_CHECKPOINT):  # as the shell's `runs/*` gives
                unfinished.append(folder)
                continue
            unfinished += sorted(folder.rglob(f"*{_CHECKPOINT}"))
        for path in _expand(name):
            status = path.stat() if path.exists() else None
            found.setdefault((status.st_dev, status.st_ino) if status else path, path)
    paths = [path for path in found.values() if not (path.is_file() and is_saved_table(path))]
    if not paths:
        raise InputError("these are tables of results or unfinished runs; there is nothing to read")
    return Sources(
        [path for path in paths if _is_run(path)],
        [path for path in paths if not _is_run(path)],
        [folder for folder in unfinished if not folder.with_suffix("").exists()],
    )


def _is_run(path: Path) -> bool:
    """By the suffix; failing that, by whether the file begins as HDF5 does."""
    if is_track_file(path):
        return False
    if path.suffix.lower() in HDF5_SUFFIXES or not path.is_file() or not os.access(path, os.R_OK):
        return True
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def _expand(name: str) -> list[Path]:
    if not name:
        raise InputError("an empty name is not a file")
    path = Path(name)
    if path.is_dir():
        if not (inside := _usable(_walk(path))):
            raise InputError(f"{name}: holds no finished run files and no tracking files")
        return inside
    if path.exists() or checkpoint_folder(path).is_dir():
        return [path]
    matches = map(Path, sorted(glob.glob(os.path.expanduser(name), recursive=True)))  # noqa: PTH111, PTH207
    if not (found := _usable(inner for match in matches for inner in _walk(match))):
        problem = (
            "matches no run files or tracking files" if glob.has_magic(name) else "no such file"
        )
        raise InputError(f"{name}: {problem}")
    return found


def _usable(files: Iterable[Path]) -> list[Path]:
    """The run files, or if there are none the tracking files: logs and tables often lie by runs."""
    paths = [path for path in files if not any(p.endswith(".partial") for p in path.parent.parts)]
    runs = [p for p in paths if p.suffix.lower() in HDF5_SUFFIXES and not is_saved_table(p)]
    return runs or [path for path in paths if is_track_file(path) and not is_saved_table(path)]


def _walk(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for folder, subfolders, files in os.walk(path):
        others = set(subfolders) - own_subfolders(Path(folder))
        subfolders[:] = sorted(name for name in others if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(files) if not name.startswith("."))
