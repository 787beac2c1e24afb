"""From the files, folders and globs that a user names to run files and tracking files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from evofor.errors import InputError
from evofor.stats.export import HDF5_SUFFIXES, is_saved_table
from evofor.store.state import checkpoint_folder
from evofor.tracks import is_track_file


class Sources(NamedTuple):
    runs: list[Path]
    tracks: list[Path]


def find_sources(names: Iterable[str]) -> Sources:
    """Each file once, in the order named, without the tables that `classify` itself wrote.

    A folder gives the run files at any depth below it, or else its tracking files.
    """
    found: dict[object, Path] = {}
    for name in names:
        for path in _expand(name):
            status = path.stat() if path.exists() else None
            found.setdefault((status.st_dev, status.st_ino) if status else path, path)
    paths = [path for path in found.values() if not (path.is_file() and is_saved_table(path))]
    if not paths:
        raise InputError("these are tables of results, not run files or tracking files")
    return Sources(
        [path for path in paths if not is_track_file(path)],
        [path for path in paths if is_track_file(path)],
    )


def _expand(name: str) -> list[Path]:
    if not name:
        raise InputError("an empty name is not a file")
    path = Path(name)
    if path.is_dir():
        if not (inside := _inside(path)):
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


def _inside(folder: Path) -> list[Path]:
    return _usable(_walk(folder))


def _usable(files: Iterable[Path]) -> list[Path]:
    """The run files, or if there are none the tracking files: logs and tables often lie by runs."""
    paths = [path for path in files if not any(p.endswith(".partial") for p in path.parent.parts)]
    runs = [p for p in paths if p.suffix.lower() in HDF5_SUFFIXES and not is_saved_table(p)]
    return runs or [path for path in paths if is_track_file(path) and not is_saved_table(path)]


def _walk(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for folder, subfolders, files in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(files) if not name.startswith("."))
