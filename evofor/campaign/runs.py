"""One run of a campaign, and the rule that gives it its seed and its name.

Both follow from the keys that differ from their defaults. So neither changes when a default is
written out, when the campaign grows, or when a later version adds a key. Users' folders depend on
this rule: it can never change.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from evofor.config import DEFAULTS, Config, stored_config

_MAX_WORDS = 150  # characters, which leaves room for the rest of a file name
_FORMULA_WORDS = str.maketrans({"/": "-over-", "*": "-times-", ",": "-"} | dict.fromkeys(" ()"))
_NAME = re.compile(r"(?P<words>.+?)(?:_generations-(?P<generations>\d+))?(?P<end>_r\d+_[0-9a-f]+)")


@dataclass(frozen=True)
class CampaignRun:
    """A run that a campaign asks for. Once finished it is the file `runs/NAME.h5`."""

    name: str
    replicate: int
    config: Config

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "replicate": self.replicate, "config": self.config.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        if not _NAME.fullmatch(stored["name"]) or "/" in stored["name"]:
            raise ValueError(f"{stored['name']!r} is not the name of a run")
        return cls(stored["name"], int(stored["replicate"]), stored_config(stored["config"]))


@dataclass(frozen=True)
class Campaign:
    """The distinct runs of some grids, in the order of the file that lists them."""

    name: str
    runs: tuple[CampaignRun, ...]


def replicates_of(config: Config, count: int, own_seed: bool) -> Iterator[CampaignRun]:
    """The runs of one point of a grid.

    `config.seed` is the campaign's seed, from which every run draws another. With `own_seed` the
    grid chose it: then replicate 0 takes it as it is, and the other keys have no say in any seed.
    The number of generations never has, so that a longer run continues a shorter one.
    """
    changed = {key: value for key, value in config.identity().items() if value != DEFAULTS[key]}
    changed.pop("seed", None)
    length = f"_generations-{changed.pop('generations')}" if "generations" in changed else ""
    shown: dict[str, Any] = {"seed": config.seed} if own_seed else {}
    if config.record != DEFAULTS["record"]:  # another file, of the same run
        shown["record"] = config.record
    words = _words(changed | shown)
    point, values = json.dumps(changed, sort_keys=True), config.to_dict()
    file = f"{point} {config.record}" if "record" in shown else point
    for replicate in range(count):
        # 48 bits stay exact in R, in MATLAB and in a spreadsheet.
        seed = int(_digest("seed", config.seed, replicate, "" if own_seed else point), 16)
        if own_seed and replicate == 0:
            seed = config.seed
        name = f"{words}{length}_r{replicate}_{_digest('name', seed, replicate, file)}"
        yield CampaignRun(name, replicate, stored_config(values | {"seed": seed}))


def lineage(name: str) -> tuple[str, int] | None:
    """Split a run's name into its generations and what all lengths of that run share."""
    if match := _NAME.fullmatch(name):
        return match["words"] + match["end"], int(match["generations"] or DEFAULTS["generations"])
    return None


def _digest(*parts: object) -> str:
    return hashlib.sha256(" ".join(map(str, parts)).encode()).hexdigest()[:12]


def _words(changed: dict[str, Any]) -> str:
    landscape = changed.get("landscape", DEFAULTS["landscape"])
    implied = {"landscape"}
    if landscape.startswith("map:"):
        landscape, implied = landscape[:12], {"landscape", "size", "density"}
    words = [landscape.replace(":", "-")]
    words += [f"{key}-{changed[key]}".lower() for key in sorted(changed) if key not in implied]
    return "_".join(words).translate(_FORMULA_WORDS)[:_MAX_WORDS]
