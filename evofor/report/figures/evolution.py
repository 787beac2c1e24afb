"""Fitness and genes over the generations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.figures.style import GREY, INK, key
from evofor.report.measure.design import Condition, estimate
from evofor.report.measure.series import drawn_generations, fitness_history, step_shares
from evofor.stats.checks import Floats
from evofor.stats.plateau import step_divergence
from evofor.store.reader import open_run

DRAWN_RUNS = 10  # of each condition
_LONGEST_VECTOR_BAND = 300  # generations
_STAGES: list[dict[str, Any]] = [
    {"linestyle": ":", "linewidth": 0.9},
    {"linestyle": (0, (3, 1)), "linewidth": 0.9},
    {"linestyle": "-", "linewidth": 1.4},
]


def evolution(conditions: Sequence[Condition]) -> Figure:
    count = len(conditions)
    figure, grid = style.panels(2, count, 3.3, style.width_for(count), sharex="row", sharey="row")
    last = conditions[0].config.generations - 1
    stages = sorted({0, round(last * 200 / 1499), last})  # as in the paper
    for (upper, lower), condition in zip(grid.T, conditions, strict=True):
        colour, histograms = condition.landscape.colour, []
        for measured in condition.runs[:DRAWN_RUNS]:
            generation, mean, error, _ = measured.read(fitness_history)
            shade = INK if measured.trapped else colour
            band = upper.fill_between(generation, mean - error, mean + error, color=shade, lw=0)
            band.set(alpha=0.3, rasterized=len(generation) > _LONGEST_VECTOR_BAND)
            upper.plot(generation, mean, color=shade, linewidth=0.35, marker=style.dot(generation))
        for measured in condition.typical[:DRAWN_RUNS]:
            with open_run(measured.path) as run:
                histograms.append([step_shares(run, stage) for stage in stages])
        for shares, line in zip(np.mean(histograms, axis=0), _STAGES[-len(stages) :], strict=True):
            draw_steps(lower, shares, color=colour, **line)
        style.column_title(upper, condition.title, count)
        upper.set_xlabel("generation")
        lower.set_xlabel("step gene (sites)")
    style.whole_generations(grid[0, 0], 2)
    _from_zero(grid[0], "mean fitness")
    grid[1, 0].set_ylabel("share per unit length")
    style.logarithmic(grid[1, 0], "xy", 4)
    lines = zip(stages, _STAGES[-len(stages) :], strict=True)
    keys = [key(f"generation {stage}", color=GREY, **line) for stage, line in lines]
    if any(run.trapped for c in conditions for run in c.runs[:DRAWN_RUNS]):
        keys.append(key("fitness of a trapped run"))
    style.legend(figure, keys)
    return figure


def draw_steps(axes: Axes, shares: Floats, **line: Any) -> None:
    """Shares of the lengths 1, 2, …, averaged over bins that widen. Empty bins leave gaps."""
    edges = np.unique(np.geomspace(1, len(shares) + 1, 17).round().astype(int))
    density = np.add.reduceat(shares, edges[:-1] - 1) / np.diff(edges)
    density[density == 0] = np.nan
    axes.plot(np.repeat(edges - 0.5, 2)[1:-1], np.repeat(density, 2), **line)


def stabilisation(conditions: Sequence[Condition]) -> Figure:
    figure, ((best, moved, parts),) = style.panels(1, 3, 2.3, width_ratios=[1.15, 1.15, 1])
    for place, condition in enumerate(conditions):
        run, colour = condition.typical[0], condition.landscape.colour
        with open_run(run.path) as stored:
            generation, _, _, fitness = fitness_history(stored)
            divergence = step_divergence(stored)[drawn_generations(stored)]
        for axes, series, pen in ((best, fitness, 0.4), (moved, divergence, 0.7)):
            axes.plot(generation, series, color=colour, linewidth=pen, marker=style.dot(generation))
            if not math.isnan(run["plateau"]):
                axes.axvline(run["plateau"], color=colour, linestyle="--", linewidth=0.7, zorder=1)
        for side, name in enumerate(("eta_energy", "eta_coverage")):
            x = side + 0.8 * ((place + 0.5) / len(conditions) - 0.5)
            mean, sd = estimate(condition.typical, name)
            parts.bar(x, mean, 0.72 / len(conditions), color=colour)
            parts.vlines(x, mean - sd, mean + sd, color=INK, linewidth=0.7)
    best.set_xlabel("generation")
    _from_zero([best], "best fitness")
    moved.set(xlabel="generation", ylabel="Jensen–Shannon\ndivergence (bits)", ylim=(0, None))
    for axes in (best, moved):
        style.whole_generations(axes, 4)
    parts.set(ylabel="efficiency of the last best agent", ylim=(0, 1))
    parts.set_xticks([0, 1], [f"energy, {style.ETA_E}", f"coverage, {style.ETA_C}"], size=7.5)
    keys = condition_keys(conditions)
    if any(not math.isnan(condition.typical[0]["plateau"]) for condition in conditions):
        keys.append(key("plateau", linestyle="--"))
    style.legend(figure, keys)
    return figure


def condition_keys(conditions: Sequence[Condition]) -> list[Any]:
    return [key(style.plain(c.title, 28), color=c.landscape.colour, lw=1.6) for c in conditions]


def _from_zero(row: Sequence[Axes], label: str) -> None:
    """Unless some fitness is negative, as a formula's can be."""
    lowest = min(np.min(line.get_ydata()) for axes in row for line in axes.lines)
    row[0].set(ylabel=label, ylim=(0 if lowest >= 0 else None, None))
