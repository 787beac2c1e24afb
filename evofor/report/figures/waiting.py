"""Survival curves of the three waiting times."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.figures.evolution import condition_keys
from evofor.report.measure.design import Condition
from evofor.report.measure.series import waits
from evofor.stats.waiting import survival

_LABELS = ("return interval", "resource-hit interval", "new-site interval")


def survival_curves(conditions: Sequence[Condition]) -> Figure:
    figure, (row,) = style.panels(1, 3, 2.2, sharey=True)
    for condition in conditions:
        for axes, times in zip(row, condition.typical[0].read(waits).values(), strict=True):
            intervals, shares = survival(times)
            axes.step(intervals, shares, color=condition.landscape.colour, marker=style.dot(shares))
    for axes, label in zip(row, _LABELS, strict=True):
        if not any(len(line.get_xdata()) for line in axes.lines):
            style.say(axes, "none occurred")
        axes.set_xlabel(f"{label} (updates)")
    for axes in row:
        style.logarithmic(axes, "x")
    style.logarithmic(max(row, key=lambda axes: axes.dataLim.ymax), "y")
    row[0].set_ylabel("share at least this long")
    style.legend(figure, condition_keys(conditions))
    return figure
