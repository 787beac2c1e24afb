"""Simulate, record and measure the training's tracks, a batch at a time."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evofor.stats.identification.decision import WINDOW
from evofor.stats.identification.features import features
from evofor.stats.identification.network import KINDS
from evofor.stats.identification.steps import MIN_STEPS, Unreadable, read_steps
from training import foragers
from training.draws import Array, Draws
from training.families import FAMILIES
from training.families.parts import Answers, Family
from training.tracker import record

BATCH = 500  # tracks of a family
LIFETIMES = 140  # of an evolved population
FORAGERS = {  # their modes, whether they have hardly evolved, and their weight
    "one_mode": (1, False, 2.7),
    "young": (1, True, 3.3),
    "two_modes": (2, False, 2),
}
_BY_NAME = {family.simulate.__name__: family for family in FAMILIES}


class Batch(NamedTuple):
    """Its tracks depend on nothing else, so not on the number of processes."""

    source: str
    number: int
    seed: int


def plan(tracks: int, seed: int) -> list[Batch]:
    sources = {name: (family.weight, BATCH) for name, family in _BY_NAME.items()}
    sources |= {name: (weight, LIFETIMES) for name, (*_, weight) in FORAGERS.items()}
    total = sum(weight for weight, _ in sources.values())
    return [
        Batch(name, number, seed)
        for name, (weight, size) in sources.items()
        for number in range(max(round(tracks * weight / total / size), 1))
    ]


def measure(batch: Batch, cache: Path | None = None) -> Array:
    """A row for each track: 1 or 0 for whether each of `KINDS` is right, and then its features."""
    saved = cache and cache / f"{batch.source}-{batch.seed}-{batch.number}.npy"
    if saved and saved.exists():
        return np.load(saved)
    draw = Draws(np.random.PCG64([batch.seed, zlib.crc32(batch.source.encode()), batch.number]))
    if batch.source in FORAGERS:
        lengths = [_length(draw, forager=True) for _ in range(LIFETIMES)]
        paths = foragers.lifetimes(draw, lengths, *FORAGERS[batch.source][:2])
    else:
        paths = _paths(draw, _BY_NAME[batch.source])
    rows = []
    for steps, answers in paths:
        if answers and steps.any():
            # A run's own paths reach `identify` as they are.
            untouched = batch.source in FORAGERS and draw.chance(0.8)
            fixes = np.append(0, steps.cumsum())
            fixes, right = (fixes, answers) if untouched else record(draw, steps, answers)
            try:
                measured = features(read_steps(np.column_stack([fixes.real, fixes.imag])))
            except Unreadable:
                continue
            rows.append(np.append([kind in right for kind in KINDS], measured))
    table = np.array(rows, np.float32)
    if saved:
        np.save(saved, table)
    return table


def _paths(draw: Draws, family: Family) -> Iterator[tuple[Array, Answers]]:
    for _ in range(BATCH):
        made = family.simulate(draw, _length(draw, forager=False))
        yield made if isinstance(made, tuple) else (made, family.answers)


def _length(draw: Draws, forager: bool) -> int:
    """Mostly short, where tracks are cheap and answers are hard. Lifetimes are seldom short."""
    ranges = (MIN_STEPS, 300), (130, 1500), (500, 2000), (1500, 1.2 * WINDOW)
    return int(draw.scale(*draw.one_of(*ranges, *[(130, 400)] * (1 if forager else 5))))
