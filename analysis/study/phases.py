"""Are the paper's own foragers intermittent? (means over replicates, with 95% intervals)"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

import evofor
from study.designs import copies, genome
from study.movements import MOVEMENTS, judge, plot_movements
from study.replicates import INK, WIDTH, half_width, landscapes
from study.surrogates import MEMORIES, memories, surrogates

CAMPAIGN = "study_phases"
PATHS, LAST = 10, 500  # best paths of a run, spread over its last generations
SURROGATES = 19  # so that chance puts a path above all of them once in 20
REPLICATES, LOCI = 5, 360
ANY, GENTLE = range(36), [34, 35, 0, 1, 2]  # turns, in tens of degrees
LEAVING = (0.02, 0.05)  # a control stays 50 updates in its first phase, and 20 in its second
CONTROLS = {
    "one phase: curving": ([1, 2, 3], 3, GENTLE),
    "one phase: run and tumble": (1, 1, [*ANY, *[0] * 144]),
    "two phases: in speed": (1, 1, ANY, 3, 3, GENTLE),
    "two phases: in turning": (1, 1, ANY, 1, 1, GENTLE),
}


def control_paths(lists: tuple[Any, ...], lifespan: int, seed: int) -> Any:
    """Blind walkers on an empty map, whose phases are known."""
    config = evofor.Config(density=0, p_cue=0, modes=len(lists) // 3, lifespan=lifespan, seed=seed)
    chances = [[leaving, leaving, 0, 0] for leaving in LEAVING[: config.modes]]
    land, walkers = evofor.make_landscape(config), copies(genome(LOCI, *lists), PATHS)
    return evofor.walk(land, walkers, config, chances=copies(chances, PATHS)).xy


def subjects(runs: pd.DataFrame) -> Iterator[tuple[str, int, Any]]:
    """The paths of each run and of each replicate of a control."""
    looks = landscapes(runs)
    for row in sorted(runs.itertuples(), key=lambda row: looks[row.landscape].order):
        with evofor.open_run(row.source) as run:
            chosen = range(run.generations)[::-1][: LAST : LAST // PATHS]
            yield looks[row.landscape].label, row.replicate, [run.trajectory(g) for g in chosen]
    for name, lists in CONTROLS.items():
        for seed in range(REPLICATES):
            yield name, seed, control_paths(lists, int(runs["lifespan"].max()), seed)


def against_surrogates(xy: Any, rng: np.random.Generator) -> dict[str, Any]:
    steps = np.diff(xy, axis=0)
    made = surrogates(steps, SURROGATES, rng)
    own, theirs, twin = memories(steps), memories(made), made[0].cumsum(axis=0)
    row = judge(xy, evofor.identify(xy))
    row |= {f"surrogate_{k}": value for k, value in judge(twin, evofor.identify(twin)).items()}
    for name in MEMORIES:
        row[name] = own[name] - theirs[name].mean()
        row[f"{name}_above_all"] = own[name] > theirs[name].max()
    return row


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    """One row for each run: the means over its paths. A memory is the excess over surrogates."""
    rng = np.random.default_rng(0)
    paths = pd.DataFrame(
        {"subject": name, "replicate": replicate} | against_surrogates(xy, rng)
        for name, replicate, sample in subjects(finish(campaign, folder))
        for xy in sample
    )
    return paths.groupby(["subject", "replicate"], sort=False, as_index=False).mean()


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.drop(columns="replicate").groupby("subject", sort=False)
    intervals = groups[[*MEMORIES, "score", "surrogate_score"]].agg(half_width)
    return groups.mean().join(intervals.add_suffix("_interval")).T


def draw(table: pd.DataFrame) -> Figure:
    summary, figure = summarise(table).T, Figure((WIDTH, 2.9))
    *panels, scores, answers = figure.subplots(1, 5, sharey=True)
    places = np.arange(len(summary))
    for panel, name in zip(panels, MEMORIES, strict=True):
        panel.axvline(0, color="0.73", linewidth=0.6)
        panel.errorbar(summary[name], places, xerr=summary[f"{name}_interval"], fmt="o", color=INK)
        panel.set(title=name, xlabel="excess memory")
    for name, label, fill, shift in (
        ("score", "path", INK, -0.15),
        ("surrogate_score", "surrogate", "white", 0.15),
    ):
        look = {"fmt": "o", "color": INK, "markerfacecolor": fill, "markeredgewidth": 0.6}
        errors = summary[f"{name}_interval"]
        scores.errorbar(summary[name], places + shift, xerr=errors, label=label, **look)
    scores.set(title="Γ")
    plot_movements(answers, summary[list(MOVEMENTS)])
    for panel in figure.axes:
        panel.axhline(len(summary) - len(CONTROLS) - 0.5, color="0.73", linewidth=0.6)
    answers.set_yticks(places, summary.index)
    answers.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=9)
    return figure
