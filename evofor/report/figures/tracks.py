"""A tracking file's paths, moments and verdicts."""

import numpy as np
from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.figures.landscapes import map_columns
from evofor.report.figures.moments import Fitted, draw_by_bound, finish_by_bound, moments
from evofor.report.measure.tracks import MeasuredFile
from evofor.report.palette import OTHER_COLOURS

_VERDICTS = {
    "intermittent": {"color": OTHER_COLOURS[0], "marker": "o"},
    "levy": {"color": OTHER_COLOURS[1], "marker": "s"},
    "undecided": {"color": style.FAINT, "marker": "D"},
    "neither": {"color": style.INK, "marker": "v"},
}


def paths(file: MeasuredFile) -> Figure:
    arrays, count = file.arrays(), len(file.drawn)
    rows, columns, width = map_columns(count)
    figure, grid = style.panels(rows, columns, rows * 0.85 * width / columns + 0.3, width)
    for axes, row, colour in zip(grid.flat, file.drawn, OTHER_COLOURS, strict=False):
        path = arrays[f"{row}_path"]
        axes.plot(*path.T, color=colour, lw=0.6, marker="o" if len(path) < 500 else "", ms=1.5)
        axes.plot(*path[:1].T, "o", color=style.INK)
        axes.set_aspect("equal", "datalim")
        axes.locator_params(nbins=4)
        axes.ticklabel_format(useOffset=True, scilimits=(-3, 5))
        style.column_title(axes, track_name(file, row), columns + 1)
    for axes in grid.flat[count:]:
        axes.set_axis_off()
    figure.supxlabel("x")
    figure.supylabel("y")
    return figure


def track_moments(file: MeasuredFile) -> Figure:
    arrays = file.arrays()
    fitted = [
        Fitted(track_name(file, row), colour, arrays[f"{row}_t"], arrays[f"{row}_moments"])
        for row, colour in zip(file.drawn, OTHER_COLOURS, strict=False)
        if f"{row}_t" in arrays
    ]
    return moments(fitted, file.columns["time_unit"][0], "length")


def verdicts(file: MeasuredFile) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, 2.6)
    points, score, verdict = (np.array(file.columns[n]) for n in ("points", "score", "verdict"))
    keys = []
    for name, look in _VERDICTS.items():
        if count := int((chosen := verdict == name).sum()):
            left.plot(points[chosen], score[chosen], ls="none", rasterized=count > 2000, **look)
            keys.append(
                style.key(f"{name.replace('levy', 'Lévy')} ({count:,})", linestyle="none", **look)
            )
    style.logarithmic(left, "x")
    style.score_scale(left, "y", score)
    left.set(xlabel="points in the track", ylabel="Γ")
    by_bound = file.values["scores_by_bound"]
    draw_by_bound(right, by_bound, color=style.GREY, marker="o")
    finish_by_bound(right, by_bound)
    style.legend(figure, keys)
    return figure


def track_name(file: MeasuredFile, row: int) -> str:
    name = file.columns["track"][row]
    return f"track {name}" if name.isdecimal() else name or file.path.name
