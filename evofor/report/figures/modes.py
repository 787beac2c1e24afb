"""What each mode does: over the generations, and along one lifetime."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator, PercentFormatter

from evofor.model.habitat import endpoints
from evofor.report.figures import style
from evofor.report.figures.landscapes import draw_map, map_columns, shaded_map
from evofor.report.lattice import broken_at_wraps, legible_part
from evofor.report.measure.design import Condition
from evofor.report.measure.runs import MeasuredRun
from evofor.report.measure.series import gene_history
from evofor.report.palette import MODE_COLOURS
from evofor.stats.method import spaced
from evofor.store.reader import open_run

DRAWN_RUNS, DRAWN_MATES = 5, 19
_LABELS = {
    "share": "share of\nthe time",
    "step": "step gene\n(sites)",
    "speed": "speed gene\n(sites/update)",
    "turn": "turn gene\n(degrees)",
    "switch": "leaves it,\nwith no meal",
    "switch_after_meal": "leaves it,\nafter a meal",
    "cue": "follows\nthe cue",
    "join": "heads for a\nfeeding mate",
}
_MATE = "#8C7F9E"


def history(conditions: Sequence[Condition]) -> Figure:
    """A column for each landscape; or for a single one, its panels side by side."""
    drawn = [[(run, *run.read(gene_history)) for run in c.runs[:DRAWN_RUNS]] for c in conditions]
    names = [name for name in drawn[0][0][2] if name != "share" or conditions[0].config.modes > 1]
    if (count := len(conditions)) == 1:
        columns = len(names) if len(names) <= 4 else math.ceil(len(names) / 2)
        rows = math.ceil(len(names) / columns)
        figure, grid = style.panels(rows, columns, 0.4 + 1.5 * rows, sharex=True)
        for axes in grid.flat[len(names) :]:
            axes.set_axis_off()
        grid = grid.reshape(-1, 1)[: len(names)]
    else:
        size = 0.5 + 1.08 * len(names), style.width_for(count + 1)
        figure, grid = style.panels(len(names), count, *size, sharex=True, sharey="row")
    for column, condition, runs in zip(grid.T, conditions, drawn, strict=True):
        style.column_title(column[0], condition.landscape.label, count)
        for run, generations, series in runs:
            for label, mode in run.modes:
                line = {"color": MODE_COLOURS[label], "linewidth": 0.7, "zorder": 2 + mode.used}
                for axes, name in zip(column, names, strict=True):
                    values = series[name][:, mode.index]
                    axes.plot(generations, values, marker=style.dot(values), **line)
    for axes, name in zip(grid[:, 0], names, strict=True):
        _scale(axes, name)
    style.whole_generations(grid[0, 0], 3)
    figure.supxlabel("generation")
    if conditions[0].config.modes > 1:
        style.legend(figure, _mode_keys([run for runs in drawn for run, _, _ in runs]))
    return figure


def _scale(axes: Axes, name: str) -> None:
    axes.set_ylabel(_LABELS[name])
    if name in ("step", "speed"):
        axes.update_datalim([(0, 1)])
        style.logarithmic(axes, "y", 4)
    elif name == "turn":
        axes.set(ylim=(-8, 188), yticks=[0, 90, 180])
    elif name == "share":
        axes.set(ylim=(-0.04, 1.04), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:  # the scale on which a chance mutates, where 1% and 0.1% lie apart
        axes.set(yscale="logit", ylim=(1.5e-4, 1 - 1.5e-4))
        axes.yaxis.set_major_locator(FixedLocator([0.001, 0.03, 0.5, 0.97, 0.999]))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(lambda chance, _: f"{100 * chance:g}%")


def lifetimes(conditions: Sequence[Condition]) -> Figure:
    rows, columns, width = map_columns(len(conditions))
    height = rows * (1.33 * (width - 0.55) / columns + 0.65)
    figure, grid = style.panels(2 * rows, columns, height, width, height_ratios=[3, 1] * rows)
    pairs = list(zip(grid[::2].flat, grid[1::2].flat, strict=True))
    for (upper, lower), condition in zip(pairs, conditions, strict=False):
        drawn = _draw_lifetime(upper, lower, condition.runs[0])
        cut = f", to update {drawn:,}" if drawn < condition.config.lifespan else ""
        style.column_title(upper, condition.landscape.label + cut, columns)
        lower.set(xlabel="update", xlim=(0, drawn), ylim=(0, None))
        for axis in (upper.xaxis, upper.yaxis, lower.xaxis, lower.yaxis):
            axis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    for upper, lower in pairs[::columns]:
        upper.set_ylabel("sites")
        lower.set_ylabel("meals")
    for pair in pairs[len(conditions) :]:
        for axes in pair:
            axes.set_axis_off()
    config = conditions[0].config
    keys = _mode_keys([condition.runs[0] for condition in conditions])
    if config.modes == 1:
        keys[0].set_label("the best agent")
    if config.group_size > 1:
        keys.append(style.key("its mates", color=_MATE, linewidth=0.6))
    style.legend(figure, keys)
    return figure


def _draw_lifetime(upper: Axes, lower: Axes, measured: MeasuredRun) -> int:
    """Returns the number of updates that are drawn."""
    size = measured.config.size
    with open_run(measured.path) as run:
        lives, best = run.group_lives(), run.group().index(run.best_agent[-1])
        draw_map(upper, shaded_map(run), (0, 0, size))
    xy = legible_part(endpoints(lives.starts[best], lives.steps[best]), size)
    updates = np.arange(len(xy))
    mates = [member for member in range(len(lives.starts)) if member != best]
    for member in (mates[place] for place in spaced(len(mates), DRAWN_MATES)):
        path = legible_part(endpoints(lives.starts[member], lives.steps[member]), size)[: len(xy)]
        line: dict[str, Any] = {"color": _MATE, "linewidth": 0.25}
        upper.plot(*(broken_at_wraps(path, size) + 0.5).T, alpha=0.25 + 0.75 / len(mates), **line)
        lower.plot(updates, lives.hits[member, : len(xy)].cumsum(), **line)
    meals = np.stack([updates, lives.hits[best, : len(xy)].cumsum()], axis=1)
    for label, mode in reversed(measured.modes):  # the local mode last, on top
        chosen = lives.modes[best, : len(xy) - 1] == mode.index
        colour = MODE_COLOURS[label]
        upper.plot(*(broken_at_wraps(xy, size, chosen) + 0.5).T, color=colour, linewidth=0.45)
        lower.plot(*broken_at_wraps(meals, len(xy) + 1, chosen).T, color=colour, linewidth=1.2)
    return len(xy) - 1


def _mode_keys(runs: Sequence[MeasuredRun]) -> list[Line2D]:
    present = {label for run in runs for label, _ in run.modes}
    return [
        style.key(f"{label} mode", color=colour, linewidth=1.6)
        for label, colour in MODE_COLOURS.items()
        if label in present
    ]
