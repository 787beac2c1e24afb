"""What a report is about: finished runs and tracking files, and the runs that are not there."""

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from evofor.campaign.manifest import read_manifest, run_path
from evofor.campaign.runs import Campaign
from evofor.campaign.status import Survey, other_files
from evofor.errors import InputError
from evofor.report.folder import own_subfolders
from evofor.stats.export import HDF5_SUFFIXES, is_saved_table
from evofor.store.files import StrPath
from evofor.store.state import checkpoint_folder, run_state
from evofor.tracks import is_track_file

UNREADABLE = "unreadable"


class Omission(NamedTuple):
    """A run or a tracking file that the report leaves out."""

    source: str
    state: str  # a campaign's word for it, or "unreadable", "unlisted" or "duplicate"
    detail: str


@dataclass
class Inputs:
    runs: list[Path] = field(default_factory=list)
    tracks: list[Path] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)
    campaigns: list[str] = field(default_factory=list)
    _seen: set[Path] = field(default_factory=set)

    def add(self, path: Path) -> None:
        if path.is_dir() and path.suffix == ".partial":
            path = path.with_suffix("")
        if path.is_dir():
            self._add_folder(path)
        elif not self._is_new(path):
            return
        elif path.exists():
            (self.tracks if is_track_file(path) else self.runs).append(path)
        else:
            state = run_state(path)
            word = "running" if state.writing else "stopped"
            self.omissions.append(Omission(str(path), word, f"at generation {state.generation}"))

    def _is_new(self, path: Path) -> bool:
        is_new = (real := Path(os.path.realpath(path))) not in self._seen
        self._seen.add(real)
        return is_new

    def _add_folder(self, top: Path) -> None:
        """Its runs at any depth; or, if it has none, its tracking files."""
        runs: list[Path] = []
        tracks: list[Path] = []
        campaigns = len(self.campaigns)
        for name, subfolders, files in os.walk(top):
            folder = Path(name)
            subfolders[:] = set(subfolders) - own_subfolders(folder)
            if campaign := read_manifest(folder):
                self._add_campaign(folder, campaign)
                subfolders[:] = set(subfolders) - {"runs"}
            visible = sorted(sub for sub in subfolders if not sub.startswith("."))
            subfolders[:] = [sub for sub in visible if not sub.endswith(".partial")]
            runs += [folder / sub for sub in visible if sub.endswith(".partial")]
            for path in (folder / file for file in sorted(files) if not file.startswith(".")):
                if _is_input(path):
                    (tracks if is_track_file(path) else runs).append(path)
        for path in runs if runs or len(self.campaigns) > campaigns else tracks:
            self.add(path)

    def _add_campaign(self, folder: Path, campaign: Campaign) -> None:
        self.campaigns.append(campaign.name)
        survey = Survey(folder, campaign)
        for status in survey.statuses:
            path, state = run_path(folder, status.run.name), str(status.state)
            if state == "finished":
                self.add(path)
            elif self._is_new(path):
                reached = f"at generation {status.generation} of {status.run.config.generations}"
                detail = status.cause or (reached if status.generation else "")
                state = UNREADABLE if status.run in survey.damaged else state
                self.omissions.append(Omission(str(path), state, detail.removeprefix(f"{path}: ")))
        for name in other_files(folder, campaign):
            path = folder / "runs" / name
            self.omissions.append(Omission(str(path), "unlisted", "name the file to include it"))


def _is_input(path: Path) -> bool:
    known = path.suffix.lower() in HDF5_SUFFIXES or is_track_file(path)
    return known and path.is_file() and not is_saved_table(path)


def find_inputs(names: Iterable[StrPath]) -> Inputs:
    """Look through files, folders, campaigns' folders and globs. Each file counts once."""
    inputs = Inputs()
    for given in names:
        if not (name := os.fspath(given)):
            raise InputError("an empty name is not a file")
        path = Path(name)
        if path.is_file() and is_saved_table(path):
            raise InputError(f"{name}: a table of results; give the runs or tracks behind it")
        if path.exists() or checkpoint_folder(path).is_dir():
            inputs.add(path)
            continue
        matches = map(Path, sorted(glob.glob(os.path.expanduser(name), recursive=True)))  # noqa: PTH111, PTH207
        if not (found := [match for match in matches if match.is_dir() or _is_input(match)]):
            problem = "matches no runs or tracks" if glob.has_magic(name) else "no such file"
            raise InputError(f"{name}: {problem}")
        for match in found:
            inputs.add(match)
    included = {str(path) for path in inputs.runs}
    inputs.omissions = [item for item in inputs.omissions if item.source not in included]
    return inputs
