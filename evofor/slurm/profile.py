"""A site profile: what a cluster needs to be told about each job."""

import dataclasses
import json
import os
import re
from dataclasses import dataclass, field
from typing import Any

from evofor.errors import InputError, suggestion
from evofor.keys import read_keys, written_count
from evofor.text import read_toml

_MEMORY = re.compile(r"(\d+(?:\.\d+)?) *(?:([KMGT])(?:I?B)?)?")
_MEGABYTES = {"K": 2**-10, "M": 1, "G": 2**10, "T": 2**20}
# sbatch options that a key of the profile sets.
_KEY_OF_OPTION = {
    "partition": "partition",
    "account": "account",
    "qos": "qos",
    "time": "time_minutes",
    "nodes": "nodes",
    "ntasks_per_node": "ranks_per_node",
    "cpus_per_task": "cpus_per_task",
    "mem": "memory",
}
_KEY_INSTEAD = _KEY_OF_OPTION | {"ntasks": "ranks_per_node", "signal": "warning_seconds"}
# Those that evofor relies on to find its jobs and their logs again, and to requeue them.
_RESERVED = (
    *("array", "job_name", "output", "error", "open_mode", "requeue", "no_requeue"),
    *("wrap", "wait", "parsable", "quiet", "test_only"),
)


@dataclass(frozen=True)
class Profile:
    """The keys of a profile, which docs/cluster.md explains. Make one with `load_profile`."""

    partition: str | None = None
    account: str | None = None
    qos: str | None = None
    time_minutes: int = 60
    warning_seconds: int | None = None
    memory: str | None = None
    nodes: int = 1
    ranks_per_node: int = 1
    cpus_per_task: int = 1
    mpi: str | None = None
    runs_per_job: int = 1
    max_jobs: int = 256
    max_array_size: int | None = None
    python: str | None = None
    modules: tuple[str, ...] = ()
    setup: tuple[str, ...] = ()
    srun: tuple[str, ...] = ()
    sbatch: dict[str, str | bool] = field(default_factory=dict)

    @property
    def ranks(self) -> int:
        """MPI ranks in each job."""
        return self.nodes * self.ranks_per_node

    @property
    def warning(self) -> int:
        """Seconds before the time limit at which a job is told to checkpoint."""
        return self.warning_seconds or min(90, 10 * self.time_minutes)

    def options(self) -> dict[str, str | int | bool]:
        """What sbatch is told, by the options' long names."""
        own = {option: getattr(self, key) for option, key in _KEY_OF_OPTION.items()}
        return {"export": "ALL"} | {k: v for k, v in own.items() if v is not None} | self.sbatch


_FIELDS = {key.name: key for key in dataclasses.fields(Profile)}


def load_profile(path: Profile | str | os.PathLike[str] | None) -> Profile:
    """Read and check a profile. None stands for the defaults."""
    if isinstance(path, Profile):
        return path
    table = {} if path is None else read_toml(path)
    try:
        return make_profile(read_keys(table))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def make_profile(values: dict[str, Any]) -> Profile:
    """Check the values of a profile, as a file or a program gives them."""
    profile = Profile(**{key: _check(key, value) for key, value in values.items()})
    if profile.warning >= 60 * profile.time_minutes:
        raise InputError("warning_seconds must be shorter than time_minutes")
    return profile


def _check(key: str, value: Any) -> Any:
    if key not in _FIELDS:
        hint = suggestion(_KEY_INSTEAD.get(key, key), _FIELDS)
        hint = hint or "; other options of sbatch go under [sbatch]"
        raise InputError(f"unknown key {json.dumps(key)}{hint}")
    if _FIELDS[key].type in (int, int | None):
        return written_count(key, value, 1, 65_535 if key == "warning_seconds" else 10**7)
    entries = value if isinstance(value, list) else [value]
    match key:
        case "memory":
            return _memory(value)
        case "sbatch":
            return _options(value)
        case "setup":
            if not all(isinstance(line, str) for line in entries):
                raise InputError("setup must be a list of shell lines, each in quotes")
            return tuple(entries)
        case "modules":
            return tuple(name for entry in entries for name in _text(key, entry).split())
        case "srun":
            return tuple(_text(key, entry) for entry in entries)
        case "mpi":
            return _text(key, value).lower()
    return _text(key, value)


def _text(key: str, value: Any) -> str:
    """One line of text: a second one would be a command in the job script."""
    text = str(value).strip() if type(value) in (str, int, float) else ""
    if not text or not text.isprintable() or "\\" in text:
        raise InputError(f"{key} must be one line of text without backslashes, not {value!r:.80}")
    return text


def _memory(value: Any) -> str:
    match = _MEMORY.fullmatch(str(value).strip().upper())
    if not match or not (match[2] or float(match[1]) == 0):
        raise InputError(f'memory must have a unit, as in "500M" or "4G", not {value!r:.80}')
    megabytes = float(match[1]) * _MEGABYTES[match[2] or "M"]
    return f"{max(1, round(megabytes))}M" if megabytes else "0"  # to Slurm, 0 is the whole node


def _options(table: Any) -> dict[str, str | bool]:
    if not isinstance(table, dict):
        raise InputError('sbatch must be a table: [sbatch], then lines like constraint = "avx2"')
    options: dict[str, str | bool] = {}
    for spelling, value in read_keys(table).items():
        option = spelling.lstrip("_")
        if not re.fullmatch("[a-z][a-z0-9_]+", option):
            raise InputError(f"[sbatch]: {json.dumps(option)} is not the long name of an option")
        if option in _KEY_INSTEAD:
            raise InputError(f"[sbatch]: set {_KEY_INSTEAD[option]} above it, not {option} in it")
        if option in ("cluster", "clusters"):
            raise InputError("[sbatch]: choose the cluster with the variable SLURM_CLUSTERS")
        if option in _RESERVED:
            raise InputError(f"[sbatch]: {option} cannot be set, or evofor would lose its jobs")
        # False sets no option, but still overrules a default from the environment.
        options[option] = value if isinstance(value, bool) else _text(f"[sbatch]: {option}", value)
    return options
