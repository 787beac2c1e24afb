"""What was handed to Slurm. A batch is one job array, and has the folder `DIR/jobs/NAME`.

The record is written before sbatch is called, and Slurm knows the array by the same unique name.
So no job is lost to an interruption, and no reused job id is mistaken for one of ours.
"""

import json
import re
import secrets
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from evofor.campaign.slurm import commands
from evofor.campaign.slurm.commands import Job
from evofor.errors import InputError
from evofor.store.files import write_atomically

FORMAT_VERSION = 1
_NAME = re.compile(r"evofor-(\d+)-[0-9a-f]{8}")


@dataclass(frozen=True)
class Batch:
    """`packs[i]` names the runs of the array's task `i`."""

    path: Path
    packs: list[list[str]]
    was_submitted: bool = False

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def number(self) -> int:
        return int(self.name.split("-")[1])

    def save(self) -> None:
        self.path.mkdir(parents=True)
        stored = {"format_version": FORMAT_VERSION, "packs": self.packs}
        write_atomically(self.path / "batch.json", json.dumps(stored).encode())

    def mark_cancelled(self, indexes: set[int]) -> None:
        text = " ".join(map(str, sorted(indexes | self.cancelled)))
        write_atomically(cancel_mark(self.path), text.encode())

    @cached_property
    def cancelled(self) -> set[int]:
        """The tasks that `evofor campaign cancel` found alive."""
        mark = cancel_mark(self.path)
        return set(map(int, re.findall(rb"\d+", mark.read_bytes()))) if mark.exists() else set()

    @cached_property
    def logs(self) -> dict[int, Path]:
        """The log of each task that has started. submitit names them `ARRAY_INDEX_0_log.out`."""
        found = {}
        for path in self.path.glob("*_0_log.out"):
            if match := re.fullmatch(r"\d+(?:_(\d+))?_0_log.out", path.name):
                found[int(match[1] or 0)] = path
        return found


def cancel_mark(batch: Path) -> Path:
    """Exists once a batch is cancelled, so that none of its jobs starts a run or requeues."""
    return batch / "cancelled"


def new_batch(folder: Path, number: int, packs: list[list[str]]) -> Batch:
    return Batch(folder / "jobs" / f"evofor-{number:03}-{secrets.token_hex(4)}", packs)


def read_batches(folder: Path) -> list[Batch]:
    """Every batch, oldest first. One with a damaged record has no packs, but can be cancelled."""
    batches = []
    for path in (folder / "jobs").glob("evofor-*"):
        if _NAME.fullmatch(path.name):
            accepted = any(path.glob("[0-9]*_submission.sh"))  # which submitit keeps after sbatch
            batches.append(Batch(path, _read_packs(path / "batch.json"), accepted))
    return sorted(batches, key=lambda batch: batch.number)


def jobs_of(batches: list[Batch]) -> dict[tuple[str, int], Job]:
    """The jobs that Slurm remembers, by batch name and task index."""
    return commands.jobs_named([batch.name for batch in batches])


def _read_packs(path: Path) -> list[list[str]]:
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored["format_version"]) <= FORMAT_VERSION:
            return [[str(name) for name in pack] for pack in stored["packs"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []
    raise InputError(f"{path}: has format version {version}, not {FORMAT_VERSION}; upgrade evofor")
