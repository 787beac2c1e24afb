"""The walker on one core: against the Numba yardstick, under each rule, and as it grows."""

import os
from functools import partial
from itertools import pairwise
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
from evofor.rules.genome import TRAITS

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
        ratios, chosen = [speedups[name][path] for name in NAMES], path != "portable"
        print_ratio(f"{path}: least speed-up", min(ratios), at_least=4.5 if chosen else None)
        print_ratio(f"{path}: geometric mean", geometric_mean(ratios), 18 if chosen else None)


def update_costs(name: str, configs: dict[str, evofor.Config]) -> dict[str, float]:
    """Seconds an update with a case's genomes. A second mode has the lists of another agent."""
    contenders, updates = {}, {}
    for rule, config in configs.items():
        lists = np.resize(CASES[f"{name}_genomes"], (config.population, len(TRAITS), 30))
        genomes = np.concatenate([lists, lists[::-1]][: config.modes], axis=1, dtype=np.int16)
        odds = [0.3 if chance is None else chance for chance in config.fixed_chances]
        chances = np.tile(odds, (config.population, config.modes, 1))
        habitat = Habitat(CASES[f"{name}_landscape"], config)
        contenders[rule] = partial(habitat.live, genomes, 0, chances=chances)
        updates[rule] = config.population * config.lifespan
    return {rule: time / updates[rule] for rule, time in best_seconds(contenders, 8).items()}


def under_each_rule() -> None:
    rules: dict[str, tuple[dict[str, Any], float | None]] = {
        "random ties": ({"cue_ties": "random"}, 1.5),
        "wrap_sensing": ({"wrap_sensing": True}, 1.5),
        "cue_radius 2": ({"cue_radius": 2}, 1.5),
        "regrowth 50": ({"regrowth": 50}, None),
        "two modes": ({"modes": 2}, 1.4),
        "groups of 20, joining": ({"group_size": 20, "p_join": 0.3}, 2.5),
    }
    for name in ("uniform", "levy3"):
        for radius in (CONFIG.cue_radius, 2):
            base = CONFIG.replace(cue_radius=radius)
            configs = {rule: base.replace(**keys) for rule, (keys, _) in rules.items()}
            changed = {rule: config for rule, config in configs.items() if config.differences(base)}
            cost = update_costs(name, changed | {"default": base})
            print(f"time of an update over the default walker's: {name}, cue_radius {radius}")
            for rule in changed:
                print_ratio(rule, cost[rule] / cost["default"], at_most=rules[rule][1])
        groups = {
            f"{size:,}": CONFIG.replace(
                population=max(size, 40), group_size=size, p_join=0.3, lifespan=2000
            )
            for size in (2, 20, 200, 2000)
        }
        cost = update_costs(name, groups)
        print(f"time of an update as groups grow: {name}")
        for small, large in pairwise(groups):
            print_ratio(f"{large} over {small}", cost[large] / cost[small], at_most=3)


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
    under_each_rule()
    as_it_grows()
