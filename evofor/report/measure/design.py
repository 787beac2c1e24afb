"""A report's conditions by setting: a value for every key but the landscape and the seed."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from evofor.config import DEFAULTS, KEYS, Config
from evofor.model.modes import Mode
from evofor.report.measure.runs import MeasuredRun, pooled
from evofor.report.palette import MODE_COLOURS, LandscapeStyle, landscape_styles
from evofor.stats.conditions import REPLAYED, typed
from evofor.stats.estimate import Estimate

SETTING_KEYS = (*(key for key in KEYS if key not in ("landscape", "seed", "record")), REPLAYED)
JOIN_KEYS = ("p_join", "evolve_join", "join_radius", "join_memory")  # mean nothing to a loner
Setting = tuple[Any, ...]  # a value for each of those keys


def estimate(runs: Sequence[MeasuredRun], name: str) -> Estimate:
    """As in the paper: the spread is across runs, or for a lone run across its generations."""
    if len(runs) == 1:
        return Estimate(runs[0][name], runs[0][f"{name}_sd"])
    return Estimate.of(run[name] for run in runs)


def neither_share(runs: Sequence[MeasuredRun], window: str = "") -> float:
    """Of the fitted trajectories, or with "_late" of the late ones, those that no model fits."""
    fitted = sum(run[f"score{window}_n"] for run in runs)
    return sum(run[f"neither{window}"] for run in runs) / fitted if fitted else math.nan


@dataclass(frozen=True, eq=False)
class Condition:
    name: str  # as `evofor classify` gives it
    landscape: LandscapeStyle
    setting: Setting
    runs: tuple[MeasuredRun, ...]

    def __getitem__(self, key: str) -> Any:
        return self.setting[SETTING_KEYS.index(key)]

    @property
    def config(self) -> Config:
        """The rules under which its first run lived."""
        return self.runs[0].config

    @property
    def untrapped(self) -> tuple[MeasuredRun, ...]:
        return tuple(run for run in self.runs if not run.trapped)

    @property
    def typical(self) -> tuple[MeasuredRun, ...]:
        """The runs that a figure averages: the untrapped ones, or all if all are trapped."""
        return self.untrapped or self.runs

    @property
    def title(self) -> str:
        return self.landscape.label + ("" if self.untrapped else " (trapped)")

    @property
    def modes(self) -> dict[str, list[Mode]]:
        """The modes that its runs use, matched by name."""
        used = [(name, mode) for run in self.runs for name, mode in run.modes if mode.used]
        matched = {name: [mode for own, mode in used if own == name] for name in MODE_COLOURS}
        return {name: modes for name, modes in matched.items() if modes}

    def select(self, with_trapped: bool) -> tuple[MeasuredRun, ...]:
        return self.runs if with_trapped else self.untrapped


class Sweep(NamedTuple):
    """Settings that differ in `key` alone."""

    key: str
    label: str  # the other keys that tell this sweep from its siblings
    conditions: list[Condition]

    @property
    def values(self) -> list[Any]:
        return sorted({condition[self.key] for condition in self.conditions})

    def by_landscape(self) -> list[list[Condition]]:
        groups = defaultdict(list)
        for condition in sorted(self.conditions, key=lambda c: (c.landscape.order, c[self.key])):
            groups[condition.landscape].append(condition)
        return list(groups.values())


class Design:
    """The conditions of some runs. The main setting is the one with the most runs."""

    def __init__(self, conditions: Mapping[str, Mapping[int, list[MeasuredRun]]]) -> None:
        """`conditions` are those of `group_runs`."""
        groups = {name: list(map(pooled, files.values())) for name, files in conditions.items()}
        evolved = {name: runs[0].source_config or runs[0].config for name, runs in groups.items()}
        landscapes = landscape_styles(evolved.values())
        # A user's map has no density. It joins the generated maps if they all have the same one.
        densities = {config.density for config in evolved.values() if not config.user_map}
        density = densities.pop() if len(densities) == 1 else None
        found = []
        for name, group in groups.items():
            landscape = landscapes[evolved[name].identity()["landscape"]]
            found.append(Condition(name, landscape, _setting(group[0], density), tuple(group)))
        counts = Counter(condition.setting for condition in found for _ in condition.runs)
        self.main = min(
            sorted(counts, key=_sortable),
            key=lambda s: (bool(s[-1]), -counts[s], len(_changes(s, _USUAL))),
        )
        self.conditions = sorted(found, key=lambda c: (self._rank(c.setting), c.landscape.order))
        self.settings: dict[Setting, list[Condition]] = defaultdict(list)
        for condition in self.conditions:
            self.settings[condition.setting].append(condition)
        self.varying = [
            key
            for key, values in zip(SETTING_KEYS, zip(*counts, strict=True), strict=True)
            if len(set(values) - {None}) > 1 or (key == REPLAYED and any(values))
        ]
        self._index = {(c.landscape, c.setting): c for c in self.conditions}

    @property
    def runs(self) -> list[MeasuredRun]:
        return [run for condition in self.conditions for run in condition.runs]

    def galleries(self, columns: int) -> list[list[Condition]]:
        """Each setting's conditions, dealt in turn so that each lot spans the landscapes."""
        lots = []
        for conditions in self.settings.values():
            count = math.ceil(len(conditions) / columns)
            lots += [conditions[start::count] for start in range(count)]
        return lots

    def label(self, setting: Setting, without: str = "") -> str:
        """The setting's values of the keys that vary."""
        values = dict(zip(SETTING_KEYS, setting, strict=True))
        return describe({key: values[key] for key in self.varying if key != without})

    def departure(self, setting: Setting) -> str:
        """How a setting differs from the main one; and for that one, what it is."""
        if setting == self.main:
            return self.label(setting) or "as evolved"
        return describe(_changes(setting, self.main)) or "maps from files"

    def sibling(self, condition: Condition, **changes: Any) -> Condition | None:
        values = dict(zip(SETTING_KEYS, condition.setting, strict=True)) | changes
        return self._index.get((condition.landscape, tuple(values.values())))

    def sweeps(self, key: str) -> Iterator[Sweep]:
        """Every family of settings along `key`, the main setting's first."""
        families, place = defaultdict(list), SETTING_KEYS.index(key)
        for condition in self.conditions:
            if condition[key] is not None:
                setting = condition.setting
                families[setting[:place] + setting[place + 1 :]].append(condition)
        for family in families.values():
            if len({condition[key] for condition in family}) > 1:
                yield Sweep(key, self.label(family[0].setting, without=key), family)

    def _rank(self, setting: Setting) -> tuple[Any, ...]:
        places = [SETTING_KEYS.index(key) for key in _changes(setting, self.main)]
        return len(places), places, _sortable(setting)


def describe(values: dict[str, Any]) -> str:
    return ", ".join(
        f"evaluated with {value}" if key == REPLAYED else f"{key} = {spell(value)}"
        for key, value in values.items()
        if value not in (None, "")
    )


def spell(value: Any) -> str:
    """A config's value as it is typed, without a needless decimal."""
    return typed(value).removesuffix(".0") if isinstance(value, float) else typed(value)


_USUAL = tuple(DEFAULTS.get(key, "") for key in SETTING_KEYS)


def _changes(setting: Setting, other: Setting) -> dict[str, Any]:
    return {key: a for key, a, b in zip(SETTING_KEYS, setting, other, strict=True) if a != b}


def _sortable(setting: Setting) -> tuple[Any, ...]:
    return tuple(-1 if value is None else value for value in setting)


def _setting(run: MeasuredRun, density_of_user_maps: float | None) -> Setting:
    values = (run.source_config or run.config).identity()
    if values["density"] is None:
        values["density"] = density_of_user_maps
    values[REPLAYED] = _replay(run.config, run.source_config) if run.source_config else ""
    return tuple(values[key] for key in SETTING_KEYS)


def _replay(config: Config, source: Config) -> str:
    changes = {key: config.identity()[key] for key in config.differences(source)}
    if (user_map := config.user_map) and "landscape" in changes:
        changes["landscape"] = f"{Path(user_map[0]).name}#{user_map[1][:6]}"
    another_seed = "" if changes.pop("seed", None) is None else "another seed"
    return ", ".join(filter(None, [describe(changes), another_seed])) or "no change"
