"""Fitness and genes over the generations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofor.report.conditions import Condition, estimate
from evofor.report.figures import style
from evofor.report.figures.style import GREY, INK, key
from evofor.stats.checks import Floats

DRAWN_RUNS = 10  # of each condition
_STAGES: list[dict[str, Any]] = [
    {"linestyle": ":", "linewidth": 0.9},
    {"linestyle": (0, (3, 1)), "linewidth": 0.9},
    {"linestyle": "-", "linewidth": 1.4},
]


def evolution(conditions: Sequence[Condition]) -> Figure:
    count = len(conditions)
    figure, grid = style.panels(2, count, 3.3, style.width_for(count), sharex="row", sharey="row")
    for (upper, lower), condition in zip(grid.T, conditions, strict=True):
        colour = condition.landscape.colour
        for run in condition.runs[:DRAWN_RUNS]:
            generation, mean, error = run.entry.arrays()["history"][:3]
            shade = INK if run.trapped else colour
            band = upper.fill_between(generation, mean - error, mean + error, color=shade, lw=0)
            band.set(alpha=0.3, rasterized=True)
            upper.plot(generation, mean, color=shade, linewidth=0.35, marker=_dot(generation))
        arrays = [run.entry.arrays() for run in condition.typical[:DRAWN_RUNS]]
        stages, pooled = arrays[0]["stages"], np.mean([a["step_shares"] for a in arrays], axis=0)
        for shares, line in zip(pooled, _STAGES[-len(stages) :], strict=True):
            draw_steps(lower, shares, color=colour, **line)
        style.column_title(upper, condition.title, count)
        upper.set_xlabel("generation")
        lower.set_xlabel("step gene (sites)")
    _whole_generations(grid[0, 0], 2)
    grid[0, 0].set(ylabel="mean fitness", ylim=(0, None))
    grid[1, 0].set_ylabel("share per unit length")
    style.logarithmic(grid[1, 0], "xy", 4)
    lines = zip(stages, _STAGES[-len(stages) :], strict=True)
    keys = [key(f"generation {stage}", color=GREY, **line) for stage, line in lines]
    trapped = any(run.trapped for c in conditions for run in c.runs[:DRAWN_RUNS])
    style.legend(figure, keys + [key("fitness of a trapped run")] * trapped)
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
        generation, _, _, fitness, divergence = run.entry.arrays()["history"]
        for axes, series, pen in ((best, fitness, 0.4), (moved, divergence, 0.7)):
            axes.plot(generation, series, color=colour, linewidth=pen, marker=_dot(generation))
            if not math.isnan(run["plateau"]):
                axes.axvline(run["plateau"], color=colour, linestyle="--", linewidth=0.7, zorder=1)
        for side, name in enumerate(("eta_energy", "eta_coverage")):
            x = side + 0.8 * ((place + 0.5) / len(conditions) - 0.5)
            mean, sd = estimate(condition.typical, name)
            parts.bar(x, mean, 0.72 / len(conditions), color=colour)
            parts.vlines(x, mean - sd, mean + sd, color=INK, linewidth=0.7)
    best.set(xlabel="generation", ylabel="best fitness", ylim=(0, None))
    moved.set(xlabel="generation", ylabel="Jensen–Shannon\ndivergence (bits)", ylim=(0, None))
    for axes in (best, moved):
        _whole_generations(axes, 4)
    parts.set(ylabel="efficiency of the last best agent", ylim=(0, 1))
    parts.set_xticks([0, 1], [f"energy, {style.ETA_E}", f"coverage, {style.ETA_C}"], size=7.5)
    plateau = any(not math.isnan(c.typical[0]["plateau"]) for c in conditions)
    style.legend(figure, condition_keys(conditions) + [key("plateau", linestyle="--")] * plateau)
    return figure


def condition_keys(conditions: Sequence[Condition]) -> list[Any]:
    return [key(style.plain(c.title, 28), color=c.landscape.colour, lw=1.6) for c in conditions]


def _whole_generations(axes: Axes, most: int) -> None:
    axes.xaxis.set_major_locator(
        MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def _dot(series: Floats) -> str:
    return "o" if len(series) == 1 else ""
