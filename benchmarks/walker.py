"""The walker on one core: against the Numba yardstick, and as the problem grows."""

import os
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from baseline import walker_numba
from timing import best_seconds, print_machine, print_ratio

import evofor
from evofor.model.breeding import founders
from evofor.model.habitat import Habitat
from evofor.model.vector import VARIABLE, supported_paths

CASES = np.load(Path(__file__).parent / "baseline/cases.npz")
NAMES = ("uniform", "levy2", "levy3", "uniform_sparse", "levy3_sparse")
CONFIG = evofor.Config()
NANOSECONDS_AN_UPDATE = 1e9 / (CONFIG.population * CONFIG.lifespan)


def evaluate_on(path: str, landscape: Any, genomes: Any) -> None:
    os.environ[VARIABLE] = path
    evofor.evaluate(landscape, genomes, CONFIG, workers=1)
    del os.environ[VARIABLE]


def against_yardstick() -> None:
    """Both sides are timed through their public call, so each pays for its set-up."""
    paths = supported_paths()
    cases = {name: (CASES[f"{name}_landscape"], CASES[f"{name}_genomes"]) for name in NAMES}
    cases["random genomes"] = (CASES["uniform_landscape"], founders(CONFIG))
    print(f"{'ns an update (speed-up)':<24}{'numba':>8}", *(f"{path:>16}" for path in paths))
    speedups = {}
    for name, case in cases.items():
        contenders: dict[str, Any] = {path: partial(evaluate_on, path, *case) for path in paths}
        contenders["numba"] = partial(walker_numba.evaluate, *case)
        seconds = best_seconds(contenders, rounds=5 if name == "levy3_sparse" else 40)
        cost = {who: time * NANOSECONDS_AN_UPDATE for who, time in seconds.items()}
        speedups[name] = {path: cost["numba"] / cost[path] for path in paths}
        cells = (f"{cost[path]:.1f} ({speedups[name][path]:.1f}×)".rjust(16) for path in paths)
        print(f"{name:<24}{cost['numba']:8.0f}", *cells, flush=True)
    for path in paths:
        ratios, chosen = [speedups[name][path] for name in NAMES], path == paths[0]
        print_ratio(f"{path}: least speed-up", min(ratios), at_least=4 if chosen else None)
        print_ratio(f"{path}: geometric mean", geometric_mean(ratios), 12 if chosen else None)


def as_it_grows() -> None:
    """A generation as a run pays for it, on a map that is already packed."""
    evolved = CASES["uniform_genomes"].astype(np.int16)
    large = CONFIG.replace(size=5030)
    trials = {
        "base": (CONFIG, evolved),
        "size": (large, evolved),
        "lifespan": (CONFIG.replace(lifespan=80_000), evolved),
        "population": (CONFIG, np.tile(evolved, (10, 1, 1))),
        "random": (CONFIG, founders(CONFIG)),
        "random, size": (large, founders(large)),
    }
    contenders = {
        name: partial(Habitat(evofor.make_landscape(config), config).live, genomes, 0)
        for name, (config, genomes) in trials.items()
    }
    time = best_seconds(contenders, rounds=40)
    print("time, as a ratio")
    print_ratio("size 5,030 over 503", time["size"] / time["base"], at_most=3)
    print_ratio("the same with random genomes", time["random, size"] / time["random"], at_most=3)
    print_ratio("ten times the lifespan", time["lifespan"] / time["base"], at_most=12)
    print_ratio("ten times the population", time["population"] / time["base"], at_most=12)
    print_ratio("random genomes over evolved ones", time["random"] / time["base"])


if __name__ == "__main__":
    print_machine()
    against_yardstick()
    as_it_grows()
