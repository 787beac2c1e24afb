"""The run file's datasets, declared once for the writer, the checkpoint and the reader."""

import math
from typing import Literal, NamedTuple

import numpy as np

from evofor.config import Config
from evofor.model.heredity import Heredity
from evofor.rules.genome import CHANCE_NAMES, TRAIT_NAMES

# Version 1 is version 2 of a config without the keys that came with it, so it needs no migration.
FORMAT_VERSION = 2
SCORES = ("fitness", "eta_energy", "eta_coverage")
STATISTICS = ("best/scores", "population/mean", "population/deviation")
_SCORE_MEANINGS = (
    "fitness",
    "energetic efficiency, E / (E + Q)",
    "coverage efficiency, distinct sites / (lifespan + 1)",
)
_PART_AXES = {
    "genomes": ("trait, locus", f"the traits are {', '.join(TRAIT_NAMES)}, for each mode in turn"),
    "chance_genes": (
        "mode, chance",
        f"the chances are {', '.join(CHANCE_NAMES)}; gene k is the probability "
        "1 / (1 + 2^(-k/4)), and a chance that the config fixes holds 0",
    ),
}


class Dataset(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    description: str
    # How a segment holds it: a row a generation; finished chunks, a generation's after another's;
    # or whole, in which case the last segment's counts.
    form: Literal["rows", "chunks", "whole"] = "rows"

    @property
    def row_bytes(self) -> int:
        return math.prod(self.shape[1:]) * np.dtype(self.dtype).itemsize


def agents_per_chunk(config: Config) -> int:
    """A large population's genomes span several chunks, so that ranks can share the packing."""
    return _rows(config.population, 2 * len(config.gene_ranges) * config.genome_length)


def datasets(config: Config) -> dict[str, Dataset]:
    size, heredity = config.size, Heredity(config)
    resources = "[x, y]: 1 where a resource lies, before depletion"
    found = {
        "landscape": Dataset("u1", (size, size), (_rows(size, size), size), resources, "whole"),
        "best/agent": _series(config, "<i4", (), "]: the fittest agent's index, counted from 0"),
        **_population(heredity, "final", "bred from the last generation"),
    }
    if config.modes > 1:
        time = ", mode]: the updates that all agents together spent in each mode"
        found["population/mode_updates"] = _series(config, "<i8", (config.modes,), time)
    return found | (_everything(heredity) if config.record == "full" else _essentials(heredity))


def _everything(heredity: Heredity) -> dict[str, Dataset]:
    config = heredity.config
    n, agents, lifespan = config.generations, config.population, config.lifespan

    def path(dtype: str, shape: tuple[int, ...], text: str) -> Dataset:
        return Dataset(dtype, (n, *shape), (1, *shape), f"[generation{text}", "chunks")

    found = {
        f"generations/{name}": _series(config, "<f8", (agents,), f", agent]: {meaning}")
        for name, meaning in zip(SCORES, _SCORE_MEANINGS, strict=True)
    }
    for name, one in _population(heredity, "generations", "as evaluated").items():
        text = f"[generation, {one.description[1:]}"
        found[name] = Dataset("<i2", (n, *one.shape), (1, *one.chunks), text, "chunks")
    start = ", axis]: the site (x, y) where the fittest agent started, counted from 0"
    found["best/start"] = _series(config, "<i2", (2,), start)
    steps = ", update, axis]: the fittest agent's unwrapped increments (dx, dy)"
    found["best/steps"] = path("<i2", (lifespan, 2), steps)
    hits = ", endpoint]: 1 where the fittest agent ate; endpoint 0 is its start"
    found["best/hits"] = path("u1", (lifespan + 1,), hits)
    if config.modes > 1:
        found["best/modes"] = path("u1", (lifespan,), ", update]: the fittest agent's mode")
    return found


def _essentials(heredity: Heredity) -> dict[str, Dataset]:
    config = heredity.config
    found = _population(heredity, "last", "of the last generation, as evaluated")
    for name, shape in heredity.shapes.items():
        axes, key = _PART_AXES[name]
        text = f", member, {axes}]: the fittest agent's group, in its order; {key}"
        found[f"best/{name}"] = _series(config, "<i2", (config.group_size, *shape), text)
    whose = "the fittest agent's", "the mean", "the sample standard deviation of the"
    for name, words in zip(STATISTICS, whose, strict=True):
        text = f", score]: {words} {', '.join(SCORES)}"
        found[name] = _series(config, "<f8", (len(SCORES),), text)
    for name, values in heredity.values.items():
        lowest = values[0] if name in TRAIT_NAMES else -(len(values) // 2)
        text = f", mode, bin]: how many of the population's {name} genes are {lowest} + bin"
        found[f"population/{name}_counts"] = _series(
            config, "<u4", (config.modes, len(values)), text
        )
    return found


def _population(heredity: Heredity, group: str, which: str) -> dict[str, Dataset]:
    agents, chunk = heredity.config.population, agents_per_chunk(heredity.config)
    found = {}
    for name, shape in heredity.shapes.items():
        axes, key = _PART_AXES[name]
        text = f"[agent, {axes}]: {name.replace('_', ' ')} {which}; {key}"
        found[f"{group}/{name}"] = Dataset("<i2", (agents, *shape), (chunk, *shape), text, "whole")
    return found


def _series(config: Config, dtype: str, shape: tuple[int, ...], text: str) -> Dataset:
    rows = _rows(config.generations, math.prod(shape) * np.dtype(dtype).itemsize)
    return Dataset(dtype, (config.generations, *shape), (rows, *shape), f"[generation{text}")


def _rows(count: int, row_bytes: int) -> int:
    """Rows in a chunk of at most 128 kB (or of one row), evened out so that little is padding."""
    chunks = -(-count // max(2**17 // row_bytes, 1))
    return -(-count // chunks)
