"""Each landscape with the best path on it, and the law of the steps that placed its resources."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from evofor.config import Config
from evofor.report.figures.style import INK, WIDTH, column_title, logarithmic, say, sheet
from evofor.report.lattice import broken_at_wraps, coarsened, legible_part, zoom_window
from evofor.report.measure.design import Condition
from evofor.stats.checks import Floats
from evofor.store.reader import Run, open_run

_MAP_PIXELS = 1100
_SMALLEST_WITH_INSET = 100
_INSET = 0.42  # of its panel's side


def landscapes(conditions: Sequence[Condition]) -> Figure:
    count = len(conditions)
    rows, columns, width = map_columns(count)
    maps_height = rows * ((width - 0.55) / columns + 0.2) + 0.3
    figure = sheet(width, maps_height + 1.25)
    if not any(has_placement_law(condition.config) for condition in conditions):
        figure.set_figheight(maps_height)
        grid = figure.subplots(rows, columns, squeeze=False)
    else:
        top, below = figure.subfigures(2, squeeze=False, height_ratios=[1.25, maps_height]).flat
        laws = top.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0]
        for axes, condition in zip(laws, conditions, strict=True):
            _draw_law(axes, condition)
            column_title(axes, condition.landscape.label, count)
        logarithmic(laws[0], "xy", 4)
        laws[0].set_ylabel("probability")
        top.supxlabel("placement step ℓ (sites)")
        grid = below.subplots(rows, columns, squeeze=False)
    for place, (axes, condition) in enumerate(zip(grid.flat, conditions, strict=False)):
        colour, size = condition.landscape.colour, condition.config.size
        with open_run(condition.typical[0].path) as run:
            xy = legible_part(run.trajectory(), size)
            path = broken_at_wraps(xy, size) + 0.5
            draw_map(axes, shaded_map(run), (0, 0, size))
            axes.plot(*path.T, color=colour, linewidth=0.45)
            if place == count - 1 and size >= _SMALLEST_WITH_INSET:
                _draw_inset(axes, run, zoom_window(xy, size), path, colour)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        left, bottom = place % columns == 0, place + columns >= count
        axes.tick_params(labelleft=left, labelbottom=bottom)
        axes.set(xlabel="x (sites)" if bottom else "", ylabel="y (sites)" if left else "")
        cut = f", to update {len(xy) - 1:,}" if len(xy) <= condition.config.lifespan else ""
        column_title(axes, condition.title + cut, columns)
    for axes in grid.flat[count:]:
        axes.set_axis_off()
    return figure


def map_columns(count: int) -> tuple[int, int, float]:
    """The rows, columns and width of a figure of square panels."""
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns, WIDTH if columns > 1 else 4.4


def has_placement_law(config: Config) -> bool:
    return config.landscape == "uniform" or config.levy_exponent is not None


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
    if not has_placement_law(condition.config):
        return say(axes, "not placed\nby steps")
    law = placement_law(condition.config)
    marker = "o" if len(law) < 10 else ""
    axes.plot(np.arange(len(law)) + 1, law, color=condition.landscape.colour, lw=1.4, marker=marker)


def shaded_map(run: Run) -> Floats:
    return _darkness(run) * coarsened(run.landscape, _MAP_PIXELS)


def _darkness(run: Run) -> float:
    """The denser a map, the paler its resources, so that a path shows on it."""
    density = run.config.density if has_placement_law(run.config) else run.landscape.mean()
    return float(np.interp(density, [0.01, 0.1, 0.5], [0.8, 0.36, 0.22]))


def draw_map(axes: Axes, sites: NDArray[np.floating], window: Sequence[int]) -> None:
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
    axes.set(xlim=(x, x + side), ylim=(y, y + side))
    axes.spines[:].set_visible(True)


def _draw_inset(axes: Axes, run: Run, window: Sequence[int], path: Floats, colour: str) -> None:
    """In the corner where it hides least of the path, and none of what it magnifies."""
    x, y, side = window
    square = np.array([(x, y), (x + side, y), (x, y + side), (x + side, y + side)])

    def hidden(corner: tuple[float, float]) -> tuple[int, int]:
        def count(points: Floats) -> int:
            offsets = points / run.config.size - corner
            return int(((offsets > -0.02) & (offsets < _INSET + 0.02)).all(axis=1).sum())

        return count(square), count(path)

    edges = 0.015, 0.985 - _INSET
    corner = min(((left, low) for left in edges for low in edges), key=hidden)
    inset = axes.inset_axes((*corner, _INSET, _INSET), xticks=[], yticks=[])
    draw_map(inset, _darkness(run) * run.landscape[x : x + side, y : y + side], window)
    inset.plot(*path.T, color=colour, linewidth=0.7)
    axes.indicate_inset_zoom(inset, edgecolor=INK, linewidth=0.6, alpha=1)
