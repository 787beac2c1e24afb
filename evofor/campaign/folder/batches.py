"""What was handed to Slurm. A batch is one job array, and has the folder `DIR/jobs/NAME`.

All of it is written before sbatch is called, and Slurm knows the array by the same unique name.
"""

import json
import re
import secrets
import shlex
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from evofor.errors import InputError
from evofor.slurm.controller import Cluster
from evofor.store.files import storage_errors, write_atomically

FORMAT_VERSION = 1
RECORD = "batch.json"
_NAME = re.compile(r"evofor-(\d+)-[0-9a-f]{8}")


@dataclass(frozen=True)
class Batch:
    """`packs[i]` names the runs of the array's job `i`."""

    path: Path
    packs: list[list[str]]

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def number(self) -> int:
        return int(self.name.split("-")[1])

    @property
    def cluster(self) -> Cluster:
        return Cluster(self._directives.get("clusters"))

    @property
    def home(self) -> Path:
        """Where its jobs look for it."""
        return Path(log).parent if (log := self._directives.get("output")) else self.path

    @cached_property
    def moved(self) -> bool:
        return not (self.home / RECORD).exists() and self.home != self.path

    @property
    def copied(self) -> bool:
        """Whether the original is still there. Another mount shows it with the same inode."""
        try:
            return (self.home / RECORD).stat().st_ino != (self.path / RECORD).stat().st_ino
        except FileNotFoundError:
            return False
        except PermissionError:  # the original is in another user's folder
            return self.home != self.path

    def save(self) -> None:
        with storage_errors(self.path):
            self.path.mkdir(parents=True)
        stored = {"format_version": FORMAT_VERSION, "packs": self.packs}
        write_atomically(self.path / RECORD, json.dumps(stored).encode())

    def mark_cancelled(self, places: set[int]) -> None:
        text = " ".join(map(str, sorted(places | self.cancelled)))
        write_atomically(cancel_mark(self.path), text.encode())

    @cached_property
    def cancelled(self) -> set[int]:
        """The jobs that `evofor campaign cancel` found alive."""
        mark = cancel_mark(self.path)
        return set(map(int, re.findall(rb"\d+", mark.read_bytes()))) if mark.exists() else set()

    @cached_property
    def logs(self) -> dict[int, Path]:
        """The log of each job that has started. submitit names them `ARRAY_INDEX_0_log.out`."""
        found = {}
        for path in self.path.glob("*_0_log.out"):
            if match := re.fullmatch(r"\d+(?:_(\d+))?_0_log.out", path.name):
                found[int(match[1] or 0)] = path
        return found

    @cached_property
    def _directives(self) -> dict[str, str]:
        """The script is the record of where the jobs went."""
        scripts = [path for path in self.path.glob("*.sh") if path.is_file()]
        text = scripts[0].read_text(errors="surrogateescape") if scripts else ""
        found = re.findall(r"(?m)^#SBATCH --(output|clusters)=(.+)$", text)
        return {option: shlex.split(value)[0] for option, value in found}


def cancel_mark(batch: Path) -> Path:
    """Exists once a batch is cancelled, so that none of its jobs starts a run or requeues."""
    return batch / "cancelled"


def new_batch(folder: Path, number: int, packs: list[list[str]]) -> Batch:
    return Batch(folder / "jobs" / f"evofor-{number:03}-{secrets.token_hex(4)}", packs)


def read_batches(folder: Path) -> list[Batch]:
    """This folder's batches, oldest first. Those copied with it still belong to the original.

    One with a damaged record has no packs, but can be cancelled.
    """
    paths = [path for path in (folder / "jobs").glob("evofor-*") if _NAME.fullmatch(path.name)]
    batches = [Batch(path, _read_packs(path / RECORD)) for path in paths]
    return sorted((batch for batch in batches if not batch.copied), key=lambda batch: batch.number)


def names_by_cluster(batches: list[Batch]) -> dict[Cluster, list[str]]:
    names = defaultdict(list)
    for batch in batches:
        names[batch.cluster].append(batch.name)
    return names


def _read_packs(path: Path) -> list[list[str]]:
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored["format_version"]) <= FORMAT_VERSION:
            return [[str(name) for name in pack] for pack in stored["packs"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []
    raise InputError(f"{path}: has format version {version}, not {FORMAT_VERSION}; upgrade evofor")
