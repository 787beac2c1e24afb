"""Each landscape with the best path on it, and the law of the steps that placed its resources."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofor.config import Config
from evofor.report.conditions import Condition
from evofor.report.figures.style import INK, WIDTH, column_title, logarithmic, say, sheet
from evofor.report.lattice import broken_at_wraps
from evofor.report.measure.cache import Arrays
from evofor.stats.checks import Floats

_SMALLEST_WITH_INSET = 100
_INSET = 0.42  # of its panel's side


def landscapes(conditions: Sequence[Condition]) -> Figure:
    count = len(conditions)
    columns = 2 if count == 4 else min(count, 3)
    rows, width = math.ceil(count / columns), WIDTH if columns > 1 else 4.4
    maps_height = rows * ((width - 0.55) / columns + 0.2) + 0.3
    figure = sheet(width, maps_height + 1.25)
    if all(condition.typical[0].config.user_map for condition in conditions):
        figure.set_figheight(maps_height)
        grid = figure.subplots(rows, columns, squeeze=False)
    else:
        top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[1.25, maps_height]).flat
        laws = top.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0]
        for axes, condition in zip(laws, conditions, strict=True):
            _draw_law(axes, condition)
            column_title(axes, condition.landscape.label, count)
        logarithmic(laws[0], "xy", 4)
        laws[0].set_ylabel("probability")
        top.supxlabel("placement step ℓ (sites)")
        grid = bottom.subplots(rows, columns, squeeze=False)
    for place, (axes, condition) in enumerate(zip(grid.flat, conditions, strict=False)):
        arrays, size = condition.typical[0].entry.arrays(), condition["size"]
        path = broken_at_wraps(arrays["path"], size) + 0.5
        run = condition.typical[0]
        density = run["occupancy"] if run.config.user_map else run.config.density
        darkness = np.interp(density, [0.01, 0.1, 0.5], [0.8, 0.36, 0.22])
        arrays |= {name: darkness * arrays[name] for name in ("map", "patch")}
        _draw_map(axes, arrays["map"], (0, 0, size), path, condition.landscape.colour, 0.45)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.tick_params(labelleft=place % columns == 0, labelbottom=place + columns >= count)
        axes.set_xlabel("x (sites)" * (place + columns >= count))
        axes.set_ylabel("y (sites)" * (place % columns == 0))
        drawn = len(arrays["path"]) - 1
        cut = f", to update {drawn:,}" * (drawn < run.config.lifespan)
        column_title(axes, condition.title + cut, columns)
        if place == count - 1 and size >= _SMALLEST_WITH_INSET:
            _draw_inset(axes, arrays, path, size, condition.landscape.colour)
    for axes in grid.flat[count:]:
        axes.set_axis_off()
    return figure


def placement_law(config: Config) -> Floats:
    """The probability of each step from 1 to size // 2.

    Uniform resources are placed independently, so theirs is the distance between two sites.
    """
    lengths = np.arange(1.0, config.size // 2 + 1)
    if config.levy_exponent is None:
        return 2 * np.pi * lengths / config.size**2
    weights = lengths**-config.levy_exponent
    return weights / weights.sum()


def _draw_law(axes: Axes, condition: Condition) -> None:
    if (config := condition.typical[0].config).user_map:
        return say(axes, "read from\na file")
    law = placement_law(config)
    marker = "o" if len(law) < 10 else ""
    axes.plot(np.arange(len(law)) + 1, law, color=condition.landscape.colour, lw=1.4, marker=marker)


def _draw_map(
    axes: Axes, sites: Floats, window: Sequence[int], path: Floats, colour: str, pen: float
) -> None:
    x, y, side = window
    axes.imshow(
        sites.T.astype(np.float32),
        "binary",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(x, x + side, y, y + side),
        interpolation="none" if len(sites) < 250 else "hanning",
        interpolation_stage="data",
    )
    axes.plot(*path.T, color=colour, linewidth=pen, solid_joinstyle="round")
    axes.set(xlim=(x, x + side), ylim=(y, y + side))
    axes.spines[:].set_visible(True)


def _draw_inset(axes: Axes, arrays: Arrays, path: Floats, size: int, colour: str) -> None:
    """In the corner where it hides least of the path, and none of what it magnifies."""
    x, y, side = window = arrays["window"].tolist()
    square = np.array([(x, y), (x + side, y), (x, y + side), (x + side, y + side)])

    def hidden(corner: tuple[float, float]) -> tuple[int, int]:
        def count(points: Floats) -> int:
            offsets = points / size - corner
            return int(((offsets > -0.02) & (offsets < _INSET + 0.02)).all(axis=1).sum())

        return count(square), count(path)

    edges = 0.015, 0.985 - _INSET
    corner = min(((left, low) for left in edges for low in edges), key=hidden)
    inset = axes.inset_axes((*corner, _INSET, _INSET), xticks=[], yticks=[])
    _draw_map(inset, arrays["patch"], window, path, colour, 0.7)
    axes.indicate_inset_zoom(inset, edgecolor=INK, linewidth=0.6, alpha=1)
