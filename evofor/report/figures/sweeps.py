"""What changes along one key, such as size or density."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.figures.evolution import DRAWN_RUNS, draw_steps
from evofor.report.figures.style import GREY, key
from evofor.report.measure.design import Condition, Sweep, estimate, spell
from evofor.report.measure.series import best_speeds, step_shares, waits
from evofor.stats.method import spaced
from evofor.stats.waiting import running_maximum, turn_angles
from evofor.store.reader import open_run

DRAWN_VALUES = 5
_LONGEST_TICK = 22  # characters
_QUANTITIES = {"score": "Γ", "eta_energy": style.ETA_E, "eta_coverage": style.ETA_C}


def trends(sweeps: Sequence[Sweep]) -> Figure:
    """A row for each sweep."""
    conditions = [condition for sweep in sweeps for condition in sweep.conditions]
    has_intake = math.isfinite(conditions[0].runs[0]["intake"])
    quantities = _QUANTITIES | ({"intake": "intake (meals/update)"} if has_intake else {})
    longest = min(max(len(spell(value)) for value in sweeps[0].values), _LONGEST_TICK)
    height = len(sweeps) * (2.15 + 0.05 * max(longest - 7, 0))  # long labels stand upright
    figure, grid = style.panels(len(sweeps), len(quantities), height, sharey="col")
    for row, sweep in zip(grid, sweeps, strict=True):
        values, families = sweep.values, sweep.by_landscape()
        for axes, (name, label) in zip(row, quantities.items(), strict=True):
            for place, family in enumerate(families):
                shift = 0.3 * ((place + 0.5) / len(families) - 0.5)
                x = [values.index(condition[sweep.key]) + shift for condition in family]
                _draw_trend(axes, x, family, name)
            _value_ticks(axes, values, 90 // len(row))
            axes.set(xlabel=sweep.key, ylabel=label)
            axes.tick_params(labelleft=True)
        if len(sweeps) > 1:
            row[1].set_title(style.plain(sweep.label, 100))
    for axes in grid[:, 0]:
        style.score_scale(axes, "y", [run["score"] for c in conditions for run in c.runs])
    trapped = any(run.trapped for condition in conditions for run in condition.runs)
    style.legend(figure, style.landscape_keys((c.landscape for c in conditions), trapped))
    return figure


def _draw_trend(axes: Axes, x: list[float], family: list[Condition], name: str) -> None:
    landscape = family[0].landscape
    mean, sd = np.array([estimate(condition.untrapped, name) for condition in family]).T
    axes.plot(x, mean, linewidth=0.8, **style.look(landscape))
    axes.vlines(x, mean - sd, mean + sd, color=landscape.colour, linewidth=0.7)
    traps = [(at, r[name]) for at, c in zip(x, family, strict=True) for r in c.runs if r.trapped]
    if traps:
        axes.plot(*zip(*traps, strict=True), color=landscape.colour, **style.TRAP)


def step_lengths(sweep: Sweep) -> Figure:
    families, values = _drawn(sweep)
    columns = min(len(families), 3)
    rows, width = math.ceil(len(families) / columns), min(style.WIDTH, 2 + 2.2 * columns)
    figure, grid = style.panels(rows, columns, 0.4 + 1.6 * rows, width, sharex=True, sharey=True)
    for axes, family in zip(grid.flat, families, strict=False):
        for condition in family:
            last = partial(step_shares, generation=condition.config.generations - 1)
            shares = np.mean([run.read(last) for run in condition.typical[:DRAWN_RUNS]], axis=0)
            draw_steps(axes, shares, **_line(condition, sweep.key, values))
        style.column_title(axes, family[0].landscape.label, columns)
    for axes in grid.flat[len(families) :]:
        axes.set_axis_off()
    style.logarithmic(grid[0, 0], "xy")
    figure.supxlabel("step gene (sites)")
    figure.supylabel("share per unit length")
    style.legend(figure, _value_keys(sweep.key, values, families))
    return figure


def traits(sweep: Sweep) -> Figure:
    families, values = _drawn(sweep)
    count = len(families)
    figure, grid = style.panels(3, count, 4.7, style.width_for(count), sharex="row", sharey="row")
    for (speeds, turns, records), family in zip(grid.T, families, strict=True):
        for condition in family:
            measured, line = condition.typical[0], _line(condition, sweep.key, values)
            with open_run(measured.path) as run:
                own = best_speeds(run, [mode for _, mode in measured.modes])
                angles, returns = turn_angles(run.trajectory()), waits(run)["return"]
            place = values.index(condition[sweep.key])
            genes, counts = np.unique(own, return_counts=True)
            areas = 60 * counts / counts.sum()
            speeds.scatter(np.full(len(genes), place), genes, areas, [line["color"]], linewidths=0)
            speeds.hlines(np.median(own), place - 0.35, place + 0.35, style.INK, lw=0.8)
            # Lattice turns such as 90° lie on a bin's edge, where the last bit must not decide.
            counts = np.histogram(angles.round(9) % 360, 36, (0, 360))[0]
            seen = np.flatnonzero(counts)
            turns.plot(10 * seen + 5, counts[seen] / len(angles), "o", color=line["color"], ms=2)
            longest = running_maximum(returns)
            corners = np.diff(longest, prepend=0) > 0
            corners[-1:] = True
            records.step(np.flatnonzero(corners) + 1, longest[corners], where="post", **line)
        style.column_title(speeds, family[0].landscape.label, count)
        _value_ticks(speeds, values, 80 // count + 2)
        speeds.set_xlabel(sweep.key if len(values) > 1 else "")
        turns.set(xticks=[0, 180, 360], xlim=(-10, 370), xlabel="turn (degrees)")
        records.set_xlabel("returns so far")
    if len(values) == 1:
        grid[0, 0].set_xticks([])
    style.logarithmic(grid[0, 0], "y")
    style.logarithmic(max(grid[2], key=lambda axes: axes.dataLim.ymax), "xy", 4)
    grid[0, 0].set_ylabel("speed gene\n(sites/update)")
    style.logarithmic(max(grid[1], key=lambda axes: axes.dataLim.ymax), "y")
    grid[1, 0].set_ylabel("share of turns")
    grid[2, 0].set_ylabel("longest return\n(updates)")
    figure.align_ylabels(grid[:, 0])
    if len(values) > 1:
        style.legend(figure, _value_keys(sweep.key, values, families))
    return figure


def _drawn(sweep: Sweep) -> tuple[list[list[Condition]], list[Any]]:
    """As many landscapes and values as a figure can hold, evenly picked."""
    values = [sweep.values[place] for place in spaced(len(sweep.values), DRAWN_VALUES)]
    picked = [condition for condition in sweep.conditions if condition[sweep.key] in values]
    families = sweep._replace(conditions=picked).by_landscape()
    return [families[place] for place in spaced(len(families), style.COLUMNS)], values


def _shaded(colour: str, place: int, count: int) -> dict[str, Any]:
    """From pale to dark along the values, and each with its own dashes."""
    depth = place / (count - 1) - 0.4 if count > 1 else 0
    rgb = np.array(to_rgb(colour))
    shade = rgb * (1 - depth) if depth > 0 else rgb - (1 - rgb) * depth
    return {"color": tuple(shade), "linestyle": style.DASHES[place], "linewidth": 1.1}


def _line(condition: Condition, name: str, values: list[Any]) -> dict[str, Any]:
    line = _shaded(condition.landscape.colour, values.index(condition[name]), len(values))
    return line if condition.untrapped else line | _TRAPPED


_TRAPPED = {"marker": "x", "markevery": 0.25, "markeredgewidth": 0.7, "markeredgecolor": style.INK}


def _value_keys(name: str, values: list[Any], families: list[list[Condition]]) -> list[Any]:
    labels = [style.plain(spell(value), 40) for value in values]
    labels[0] = f"{name} = {labels[0]}"
    keys = [key(label, **_shaded(GREY, place, len(values))) for place, label in enumerate(labels)]
    if not all(condition.untrapped for family in families for condition in family):
        keys.append(key("trapped run", **style.TRAP))
    return keys


def _value_ticks(axes: Axes, values: list[Any], room: int) -> None:
    """Values stand at even distances. `room` is the axis's length in characters."""
    places = range(0, len(values), math.ceil(len(values) / 12))
    labels = [style.plain(spell(values[place]), _LONGEST_TICK) for place in places]
    crowded = (max(map(len, labels)) + 0.5) * len(labels) > room
    axes.set_xticks(places, labels, rotation=90 if crowded else 0)
    axes.set_xlim(-0.5, len(values) - 0.5)
