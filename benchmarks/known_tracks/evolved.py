"""Evolved foragers, whose modes are known, and plain walks on a lattice."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import evofor
from known_tracks.listed import Array, Family, Known, log_uniform, polar, summed
from known_tracks.measures import f1

_SEARCHER = {"density": 0.05, "fitness": "intake", "cue_radius": 2, "evolve_cue": True}
_SEARCHER |= {"lifespan": 4000, "generations": 600}
CONDITIONS: dict[str, dict[str, Any]] = {
    "paper, uniform": {},
    "paper, μ = 2": {"landscape": "levy:2"},
    "paper, μ = 3": {"landscape": "levy:3"},
    "one mode, μ = 3": _SEARCHER | {"landscape": "levy:3"},
    "two modes, μ = 3": _SEARCHER | {"landscape": "levy:3", "modes": 2},
    "two modes, μ = 3, fixed cue": _SEARCHER
    | {"landscape": "levy:3", "modes": 2, "evolve_cue": False},
    "two modes, μ = 2": _SEARCHER | {"landscape": "levy:2", "modes": 2},
}
USED, LASTING = 0.05, 2  # a mode's least share of the updates; its least mean spell


def lifetimes(condition: str, seed: int, count: int) -> pd.DataFrame:
    """Evolve a run, and identify the best agents of `count` early and `count` late generations."""
    config = evofor.Config(**CONDITIONS[condition], seed=seed, record="best")
    ages = {"early": np.linspace(0, 14, count) ** 2, "late": np.linspace(-200, -1, count)}
    with tempfile.TemporaryDirectory() as folder:
        evofor.evolve(config, Path(folder, "run.h5"), workers=1)
        with evofor.open_run(Path(folder, "run.h5")) as run:
            rows = [
                judged(run.trajectory(g), run.modes(g)) | {"age": age}
                for age, generations in ages.items()
                for g in generations.astype(int).tolist()
            ]
    return pd.DataFrame(rows).assign(condition=condition)


def founder(rng: Generator, points: int) -> Known:
    """A one-mode forager with random genes, whose straight steps each have a speed of their own."""
    config = evofor.Config(
        size=int(log_uniform(rng, 61, 503)),
        landscape=str(rng.choice(["uniform", "levy:2", "levy:3"])),
        lifespan=points - 1,
        population=1,
        seed=int(rng.integers(2**32)),
    )
    return Known(evofor.walk(evofor.make_landscape(config), evofor.founders(config), config).xy[0])


def judged(xy: Array, modes: Array) -> dict[str, Any]:
    second = modes == 1
    rarer, spells = min(second.sum(), (~second).sum()), np.count_nonzero(np.diff(second)) / 2
    if not rarer:
        use = "one mode"
    elif rarer < USED * len(modes) or spells < 3:
        use = "one mode, nearly"
    else:
        use = "both, lasting" if rarer >= LASTING * spells else "both, one only briefly"
    found = evofor.identify(xy)
    row = {"use": use, "movement": found.movement, "agreement": np.nan, "F1": np.nan}
    if found.phases is not None and rarer:
        lengths = np.hypot(*np.diff(xy, axis=0).T)
        fast = second if lengths[second].mean() > lengths[~second].mean() else ~second
        labels = found.phases > 0.5
        row |= {"agreement": (labels == fast).mean(), "F1": f1(labels, fast)}
    return row


def simple_walk(rng: Generator, points: int) -> Known:
    return summed(polar(1, rng.integers(4, size=points) * np.pi / 2).round())


def persistent_walk(rng: Generator, points: int) -> Known:
    turns = rng.integers(1, 4, points) * (rng.random(points) < log_uniform(rng, 0.05, 0.6))
    return summed(polar(1, np.cumsum(turns) * np.pi / 2).round())


def rounded_walk(rng: Generator, points: int) -> Known:
    headings = np.cumsum(rng.vonmises(0, log_uniform(rng, 1, 20), points))
    return summed(polar(rng.integers(1, rng.integers(2, 7), points), headings).round())


LATTICE_WALKS: dict[str, Family] = {
    "simple": simple_walk,
    "persistent": persistent_walk,
    "rounded": rounded_walk,
    "founder": founder,
}
