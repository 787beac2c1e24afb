"""What `classify`, `report` and `table` read: runs and tracking files, and what is left out."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Self

from evofor.campaign.folder.manifest import read_manifest, run_path
from evofor.campaign.runs import Campaign
from evofor.campaign.status import Survey, other_files
from evofor.errors import InputError
from evofor.stats.bulk import Classified
from evofor.stats.export import HDF5_SUFFIXES, is_saved_table
from evofor.store.files import StrPath
from evofor.store.listing import CACHE, SUBFOLDERS, read_listing
from evofor.store.state import checkpoint_folder, run_state
from evofor.tracks import TRACK_SUFFIXES, is_track_file

UNREADABLE = "unreadable"
Kind = Literal["run", "tracks", "table"]
_ALWAYS_READ = (".csv", ".tsv", ".txt", ".dat", ".npy")  # even beside a file of the same name
_NOTHING = "found no run files and no tracking files"


class Omission(NamedTuple):
    """A run or a tracking file that is left out."""

    source: str
    state: str  # a campaign's word, or unreadable, unlisted, duplicate, table, tracks or empty
    detail: str

    @classmethod
    def unreadable(cls, path: StrPath, error: str) -> Self:
        return cls(str(path), UNREADABLE, error.removeprefix(f"{path}: "))

    @classmethod
    def duplicate(cls, path: StrPath, original: StrPath) -> Self:
        return cls(str(path), "duplicate", f"the same run as {original}")

    def describe(self) -> str:
        return f"{self.source} ({self.state})" + (f": {self.detail}" if self.detail else "")

    @property
    def is_fault(self) -> bool:
        """Whether it makes the exit status 1."""
        return self.state in (UNREADABLE, "failed")


def tally(omissions: Iterable[Omission]) -> str:
    counts = Counter(omission.state for omission in omissions)
    return ", ".join(f"{count:,} {state}" for state, count in counts.items())


def left_out(runs: Sequence[Path], result: Classified) -> list[Omission]:
    """A run without rows is a copy or has failed, and the failures are in the order of the runs."""
    read = {*result.table["source"].unique(), *result.duplicates}
    unread = [path for path in runs if str(path) not in read]
    return [
        *(Omission.unreadable(*pair) for pair in zip(unread, result.failures, strict=True)),
        *(Omission.duplicate(*pair) for pair in result.duplicates.items()),
    ]


def why_nothing(omissions: Sequence[Omission]) -> str:
    if not omissions:
        return _NOTHING
    first = omissions[0].describe()
    if omissions[0].state == UNREADABLE:
        first = f"{omissions[0].source}: {omissions[0].detail}"
    return first if len(omissions) == 1 else f"none of {len(omissions):,} files is usable; {first}"


@dataclass
class Inputs:
    runs: list[Path] = field(default_factory=list)
    tracks: list[Path] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    campaigns: list[str] = field(default_factory=list)
    encountered: int = 0
    """Files and runs of any kind, however often each is met."""
    _seen: set[object] = field(default_factory=set)

    def add(self, path: Path, kind: Kind | None = None) -> None:
        if path.is_dir() and path.suffix == ".partial":
            path = path.with_suffix("")
        if path.is_dir():
            self._add_folder(path)
        elif not self._is_new(path):
            return
        elif os.path.lexists(path):
            kind = kind or _kind(path, named=True)
            if kind == "table":  # as the shell's `*.csv` gives on a rerun
                detail = "holds results, not runs or tracks"
                self.omissions.append(Omission(str(path), "table", detail))
            else:
                (self.runs if kind == "run" else self.tracks).append(path)
        else:
            state = run_state(path)
            word = "running" if state.writing else "stopped"
            self.omissions.append(Omission(str(path), word, f"at generation {state.generation}"))

    def _is_new(self, path: Path) -> bool:
        status = path.stat() if os.access(path, os.F_OK) else None
        key = (status.st_dev, status.st_ino) if status else os.path.realpath(path)
        is_new = key not in self._seen
        self.encountered += 1
        self._seen.add(key)
        return is_new

    def _add_folder(self, top: Path) -> None:
        """Its runs at any depth; or, if it has none, its tracking files."""
        paths: list[Path] = []
        campaigns = len(self.campaigns)
        for name, subfolders, files in os.walk(top):
            folder = Path(name)
            if read_listing(folder) is not None:  # a report's own files are no input
                subfolders[:] = set(subfolders) - {*SUBFOLDERS, CACHE}
            if campaign := read_manifest(folder):
                self._add_campaign(folder, campaign)
                subfolders[:] = set(subfolders) - {"runs"}
            visible = sorted(sub for sub in subfolders if not sub.startswith("."))
            subfolders[:] = [sub for sub in visible if not sub.endswith(".partial")]
            paths += [folder / sub for sub in visible if sub.endswith(".partial")]
            paths += [folder / file for file in sorted(files) if not file.startswith(".")]
        self.add_found(paths, only_runs=len(self.campaigns) > campaigns)

    def add_found(self, paths: Sequence[Path], only_runs: bool = False) -> None:
        """Of files that were not named, tracks count only if there is no run: logs lie by runs."""
        kinds = {path: _kind(path) for path in paths}
        wanted: Kind = "run" if only_runs or "run" in kinds.values() else "tracks"
        twins = _twins([path for path in paths if kinds[path] == wanted == "tracks"])
        for path in paths:
            if path in twins:
                detail = f"named like {twins[path].name}; name the file to include it"
                self.omissions.append(Omission(str(path), "duplicate", detail))
            elif kinds[path] == wanted:
                self.add(path, wanted)
            elif path.is_dir():
                self.add(path)

    def _add_campaign(self, folder: Path, campaign: Campaign) -> None:
        self.campaigns.append(campaign.name)
        survey = Survey(folder, campaign)
        for status in survey.statuses:
            path, state = run_path(folder, status.run.name), str(status.state)
            if state == "finished":
                self.add(path, "run")
            elif self._is_new(path):
                reached = f"at generation {status.generation} of {status.run.config.generations}"
                detail = status.cause or (reached if status.generation else "")
                state = UNREADABLE if status.run in survey.damaged else state
                self.omissions.append(Omission(str(path), state, detail.removeprefix(f"{path}: ")))
        for name in other_files(folder, campaign):
            path = folder / "runs" / name
            self.omissions.append(Omission(str(path), "unlisted", "name the file to include it"))


def _kind(path: Path, named: bool = False) -> Kind | None:
    """A broken link has a kind, so that it is named as unreadable; so has any `named` file."""
    if path.is_dir():
        return "run" if path.suffix == ".partial" else None
    is_track = is_track_file(path, named)
    if not (named or is_track or path.suffix.lower() in HDF5_SUFFIXES):
        return None
    if path.is_file():
        if is_saved_table(path):
            return "table"
    elif path.exists() and not named:
        return None
    if is_track:
        return "tracks"
    if path.suffix.lower() in HDF5_SUFFIXES or not path.is_file() or not os.access(path, os.R_OK):
        return "run"
    with path.open("rb") as file:
        return "run" if file.read(4) == b"\x89HDF" else "tracks"


def _twins(paths: Sequence[Path]) -> dict[Path, Path]:
    """Trackers save one set of tracks in several formats. Each such file, and the one to read."""
    plain = {path: path.with_name(path.name.lower().removesuffix(".gz")) for path in paths}
    ranks = {suffix: rank for rank, suffix in enumerate(TRACK_SUFFIXES)}
    firsts: dict[Path, Path] = {}
    twins = {}
    for path in sorted(paths, key=lambda path: ranks.get(plain[path].suffix, len(ranks))):
        first = firsts.setdefault(plain[path].with_suffix(""), path)
        if plain[first].suffix != plain[path].suffix not in _ALWAYS_READ:
            twins[path] = first
    return twins


def find_inputs(names: StrPath | Iterable[StrPath]) -> Inputs:
    """Look through files, folders, campaigns' folders and globs. Each file counts once."""
    inputs = Inputs()
    for given in [names] if isinstance(names, str | os.PathLike) else names:
        if not (name := os.fspath(given)):
            raise InputError("an empty name is not a file")
        path, before = Path(name), inputs.encountered
        if path.exists() or checkpoint_folder(path).is_dir():
            inputs.add(path)
        else:
            matches = glob.glob(os.path.expanduser(name), recursive=True)  # noqa: PTH111, PTH207
            found = [p for p in map(Path, sorted(matches)) if p.parent.suffix != ".partial"]
            inputs.add_found(found)
            if inputs.encountered == before and not any(map(Path.is_dir, found)):
                problem = "matches no run files or tracking files"
                raise InputError(f"{name}: {problem if glob.has_magic(name) else 'no such file'}")
        if inputs.encountered == before:
            inputs.omissions.append(Omission(name, "empty", _NOTHING))
    included = {str(path) for path in (*inputs.runs, *inputs.tracks)}
    inputs.omissions = [item for item in inputs.omissions if item.source not in included]
    return inputs
