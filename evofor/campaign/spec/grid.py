"""Reads a campaign file: the union of its grids, times their replicates."""

import itertools
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from evofor.campaign.runs import Campaign, CampaignRun, replicates_of
from evofor.campaign.spec.designs import Point, read_points
from evofor.config import KEYS, Config, anchor_landscape, canonical_key, check_value
from evofor.errors import InputError, suggestion
from evofor.keys import read_keys, written_count
from evofor.text import read_toml

MAX_RUNS = 100_000
_SECTIONS = ("replicates", "seed", "config", "grid")


@dataclass(frozen=True)
class _Grid:
    axes: dict[str, list[Any]]
    replicates: int
    points: list[Point]  # each is crossed with the axes

    @property
    def runs(self) -> int:
        crossings = math.prod(len(values) for values in self.axes.values())
        return crossings * sum(point.replicates or self.replicates for point in self.points)


def shipped_campaigns() -> dict[str, Path]:
    """The campaigns that come with evofor, by name."""
    return {path.stem: path for path in sorted(Path(str(files("evofor.campaigns"))).glob("*.toml"))}


def load_campaign(source: Campaign | str | os.PathLike[str]) -> Campaign:
    """Read a campaign file, or a shipped campaign by its name, and check every run in it."""
    if isinstance(source, Campaign):
        return source
    path = _locate(source)
    table = read_toml(path)
    with _inside(str(source)):
        common, grids = _parse(table, path.absolute().parent)
        if (total := sum(grid.runs for grid in grids)) > MAX_RUNS:
            raise InputError(
                f"the grids hold {total:,} runs, and a campaign is limited to {MAX_RUNS:,}; "
                "split it into several"
            )
        runs: dict[str, CampaignRun] = {}
        maps: dict[str, Config] = {}
        for number, grid in enumerate(grids, 1):
            place = f"grid {number}" if grid.axes or grid.points[0].place else "[config]"
            with _inside(place):
                for run in _runs(grid, common, maps):
                    runs.setdefault(run.name, run)
    return Campaign(path.stem, tuple(runs.values()))


def _runs(grid: _Grid, common: dict[str, Any], maps: dict[str, Config]) -> Iterator[CampaignRun]:
    for point in grid.points:
        with _inside(point.place):
            for crossing in itertools.product(*grid.axes.values()):
                own = point.values | dict(zip(grid.axes, crossing, strict=True))
                config = _config(common | own, maps)
                yield from replicates_of(config, point.replicates or grid.replicates, "seed" in own)


def _locate(source: str | os.PathLike[str]) -> Path:
    path, shipped = Path(source), shipped_campaigns()
    if path.exists() and not path.is_dir():
        return path
    if (name := str(source).lower()) in shipped:
        return shipped[name]
    problem = "a folder, not a campaign file" if path.is_dir() else "no such campaign file"
    hint = suggestion(path.stem, shipped) or f"; those that ship are {', '.join(shipped)}"
    raise InputError(f"{source}: {problem}{hint}")


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _parse(table: dict[str, Any], folder: Path) -> tuple[dict[str, Any], list[_Grid]]:
    table = read_keys(table)
    if not table:
        raise InputError("empty; a campaign needs a [config] table or a [[grid]]")
    for key in table:
        if key not in _SECTIONS:
            hint = "; put it under [config] or [[grid]]" if key in KEYS else ""
            hint = "; put it under [[grid]]" if key == "points" else hint
            raise InputError(f"unknown key {json.dumps(key)}{hint or suggestion(key, _SECTIONS)}")
    replicates = written_count("replicates", table.get("replicates", 1), 1, MAX_RUNS)
    with _inside("[config]"):
        common = _common(table.get("config", {}), folder)
    if "seed" in table:
        seed = check_value("seed", table["seed"])
        if common.setdefault("seed", seed) != seed:
            raise InputError("seed is given twice, at the top and under [config]")
    tables = table.get("grid", {})
    if tables == []:
        raise InputError("grid is an empty list, so there would be no runs")
    grids = []
    for number, axes in enumerate(tables if isinstance(tables, list) else [tables], 1):
        with _inside(f"grid {number}"):
            grids.append(_grid(axes, replicates, folder))
    return common, grids


def _common(table: Any, folder: Path) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError("must be one table, headed [config]")
    common = {}
    for key, value in read_keys(table).items():
        if key == "replicates":
            raise InputError("replicates belongs at the top of the file, or in a [[grid]]")
        if key == "points":
            raise InputError("points belongs in a [[grid]]")
        if isinstance(value, list):
            raise InputError(f"{canonical_key(key)} is a list; an axis belongs in a [[grid]]")
        common[key] = _value(canonical_key(key), value, folder)
    return common


def _grid(table: Any, replicates: int, folder: Path) -> _Grid:
    if not isinstance(table, dict):
        raise InputError("must be a table, headed [[grid]]")
    table, axes = read_keys(table), {}
    replicates = written_count("replicates", table.pop("replicates", replicates), 1, MAX_RUNS)
    points = [Point("", {})]
    if "points" in table:
        points = read_points(table.pop("points"), folder, MAX_RUNS)
    for spelling, given in table.items():
        if suggestion(spelling, ["points"]) and spelling not in KEYS:
            raise InputError(f'unknown key {json.dumps(spelling)}; did you mean "points"?')
        key, values = canonical_key(spelling), given if isinstance(given, list) else [given]
        if not values:
            raise InputError(f"{key} has no values, so the grid would have no runs")
        if key in points[0].values:
            raise InputError(f"{key} is both an axis and a column of the points; keep one")
        axes[key] = list(dict.fromkeys(_value(key, value, folder) for value in values))
    return _Grid(axes, replicates, points)


def _value(key: str, value: Any, folder: Path) -> Any:
    value = check_value(key, value)
    return anchor_landscape(value, folder) if key == "landscape" else value


def _config(values: dict[str, Any], maps: dict[str, Config]) -> Config:
    """Make one point's config. `maps` remembers users' maps, so that each is read once."""
    if (landscape := values.get("landscape", "")).startswith("file:"):
        if landscape not in maps:
            maps[landscape] = Config(landscape=landscape)
        pinned = maps[landscape]
        if values.get("size", pinned.size) == pinned.size:  # otherwise Config explains the clash
            values |= {"landscape": pinned.landscape, "size": pinned.size}
    return Config(**values)
