"""Measured moments against the three fits, and how the verdict depends on the bound on γ."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evofor.report.figures import style
from evofor.report.figures.evolution import DRAWN_RUNS
from evofor.report.figures.style import FAINT, GREY, INK, key
from evofor.report.measure.design import Condition, estimate
from evofor.report.measure.fits import BOUNDS, fitted_curves, scores_by_bound
from evofor.report.measure.runs import MeasuredRun
from evofor.stats.checks import Floats
from evofor.stats.estimate import Estimate
from evofor.stats.method import Method
from evofor.stats.moments import Paths
from evofor.store.reader import Run, open_run

MODELS: dict[str, dict[str, Any]] = {
    "intermittent": {"color": INK, "linestyle": "-", "linewidth": 0.8},
    "Lévy walk": {"color": INK, "linestyle": (0, (3, 1.5)), "linewidth": 0.8},
    "persistent": {"color": GREY, "linestyle": (0, (1, 1)), "linewidth": 1.1},
}
_NULL = 45  # where the persistent walk, the limit of an infinite bound, stands on the axis


class Fitted(NamedTuple):
    title: str
    colour: str
    t: Floats
    moments: Floats


def run_moments(conditions: Sequence[Condition], method: Method) -> Figure:
    fitted = []
    for condition in conditions:
        curves = fitted_curves(condition.typical[0].read(Run.trajectory), method)
        fitted.append(Fitted(condition.title, condition.landscape.colour, *curves))
    return moments(fitted, "updates", "sites")


def moments(paths: Sequence[Fitted], time_unit: str, length_unit: str) -> Figure:
    count = len(paths)
    figure, grid = style.panels(
        4, count, 4.9, style.width_for(count), sharex=True, sharey="row", height_ratios=[5, 3, 5, 3]
    )
    for column, (title, colour, t, curves) in zip(grid.T, paths, strict=True):
        style.column_title(column[0], title, count)
        usable = np.where(np.isfinite(curves) & (curves > 0), curves, np.nan)
        if np.isnan(usable[1:]).all():
            style.say(column[0], "not classified")
            continue
        usable[0, np.isnan(usable[1])] = np.nan  # lags with too few pairs to be fitted
        for moment, (upper, lower) in enumerate(column.reshape(2, 2)):
            measured, *fits = usable[:, moment]
            upper.plot(t, measured, "o", color=colour, markersize=3.6)
            lower.axhline(0, color=colour, linewidth=1.2)
            for fit, line in zip(fits, MODELS.values(), strict=True):
                upper.plot(t, fit, **line)
                lower.plot(t, np.log(measured / fit), **line)
    for (upper, lower), name, unit in zip(grid[:, 0].reshape(2, 2), "₂₄", "²⁴", strict=True):
        style.logarithmic(upper, "y", 4)
        upper.set_ylabel(f"m{name} ({length_unit}{unit})")
        lower.set_ylabel(f"ln(m{name} / fit)")
        lower.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    style.logarithmic(grid[0, 0], "x", 4)
    figure.supxlabel(f"lag ({style.plain(time_unit)})")
    figure.align_ylabels(grid[:, 0])
    data = key("measured", marker="o", linestyle="none", color=GREY)
    style.legend(figure, [data, *(key(name, **line) for name, line in MODELS.items())])
    return figure


def bound(conditions: Sequence[Condition], method: Method) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, 2.5, width_ratios=[3, 2])
    scores = []
    for place, condition in enumerate(conditions):
        runs, look = condition.typical[:DRAWN_RUNS], style.look(condition.landscape)
        by_bound = zip(*(run_scores_by_bound(run, method) for run in runs), strict=True)
        means = [Estimate.of(values).mean for values in by_bound]
        if not condition.untrapped:
            look |= style.TRAP | {"linestyle": ":"}
        draw_by_bound(left, means, **look)
        scores += means
        misfits = [
            1 - estimate(runs, f"r2_{m}").mean for m in ("intermittent", "levy", "persistent")
        ]
        offset = 0.5 * ((place + 0.5) / len(conditions) - 0.5)
        right.plot(np.arange(3) + offset, misfits, **look | {"linestyle": "none"})
    finish_by_bound(left, scores)
    style.logarithmic(right, "y")
    right.set(ylabel="misfit, 1 − R²", xlim=(-0.5, 2.5), xlabel="model")
    right.set_xticks(range(3), list(MODELS))
    trapped = not all(condition.untrapped for condition in conditions)
    style.legend(figure, style.landscape_keys((c.landscape for c in conditions), trapped))
    return figure


def run_scores_by_bound(measured: MeasuredRun, method: Method) -> list[float]:
    with open_run(measured.path) as run:
        stack = np.stack([run.trajectory(generation) for generation in measured["bound_sample"]])
    return scores_by_bound(Paths.from_stack(stack), method)


def draw_by_bound(axes: Axes, scores: Sequence[float], **look: Any) -> None:
    axes.plot([*BOUNDS, np.nan, _NULL], [*scores[:-1], np.nan, scores[-1]], **look)


def finish_by_bound(axes: Axes, scores: Sequence[float]) -> None:
    axes.set(xscale="log", xlim=(1.3, 1.4 * _NULL), xlabel="upper bound on γ", ylabel="Γ")
    axes.set_xticks([*BOUNDS, _NULL], [*(f"{value:g}" for value in BOUNDS), "persistent"])
    axes.axvline((BOUNDS[-1] * _NULL) ** 0.5, color=FAINT, linewidth=0.6, linestyle=":")
    style.score_scale(axes, "y", scores)
    axes.minorticks_off()
