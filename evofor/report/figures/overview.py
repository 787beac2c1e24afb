"""Every run at a glance, with the trapped ones marked and counted."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from evofor.model.summary import TRAPPED_SPEED, TRAPPED_STEP
from evofor.report.figures import style
from evofor.report.measure.design import Condition, neither_share
from evofor.report.palette import LandscapeStyle

DRAWN_ROWS = 40


def scores(rows: Sequence[tuple[str, Sequence[Condition]]]) -> Figure:
    """Γ of every run, on a labelled row for each group of conditions."""
    labels = [wrapped(style.plain(label, 120)) for label, _ in rows]
    depth = max(0.06 * min(max(len(group) for _, group in rows), 8) + 0.1, 0.2)
    depth = max(depth, 0.12 * max(label.count("\n") + 1 for label in labels) + 0.06)
    figure, ((axes,),) = style.panels(1, 1, 0.6 + max(depth * len(rows), 0.8))
    counts, points = [], []
    for y, (_, group) in enumerate(rows):
        if y % 2:
            axes.axhspan(y - 0.5, y + 0.5, color="#F3F3F3", linewidth=0, zorder=-1)
        for place, condition in enumerate(group):
            height = y + 0.84 * ((place + 0.5) / len(group) - 0.5)
            points += [(condition.landscape, r.trapped, r["score"], height) for r in condition.runs]
        runs = [run for condition in group for run in condition.runs]
        trapped = [run.trapped for run in runs if run["can_be_trapped"]]
        counts.append(f"{sum(trapped)} of {len(trapped)}" if trapped else "")
        if (share := neither_share(runs)) > 0:
            counts[-1] = f"{counts[-1]} ({share:.1%} of fits “neither”)".lstrip()
    _draw_runs(axes, points)
    conditions = [condition for _, group in rows for condition in group]
    style.score_scale(axes, "x", [run["score"] for c in conditions for run in c.runs])
    axes.set(xlabel="Γ (positive favours intermittent search)", ylim=(len(rows) - 0.5, -0.5))
    axes.set_yticks(range(len(rows)), labels, size=7)
    axes.tick_params(axis="y", length=0)
    tally = axes.secondary_yaxis("right")
    tally.set_yticks(range(len(rows)), counts, size=7)
    tally.tick_params(length=0)
    if any(condition.runs[0]["can_be_trapped"] for condition in conditions):
        tally.set_ylabel("runs trapped")
    _legend(figure, conditions)
    return figure


def traps(conditions: Sequence[Condition]) -> Figure:
    figure, ((genes, outcome),) = style.panels(1, 2, 2.7)
    order = sorted({condition.landscape for condition in conditions})
    shifts = {land: 1.25 ** ((place + 0.5) / len(order) - 0.5) for place, land in enumerate(order)}
    runs = [(condition.landscape, run) for condition in conditions for run in condition.runs]
    ends = [
        (land, r.trapped, shifts[land] * r["median_step"], r["median_speed"]) for land, r in runs
    ]
    _draw_runs(genes, ends)
    _draw_runs(outcome, [(land, r.trapped, r["eta_energy"], r["score"]) for land, r in runs])
    genes.update_datalim([(1, 1), (3 * TRAPPED_STEP, 5 * TRAPPED_SPEED)])
    style.logarithmic(genes, "xy")
    genes.set(xlim=genes.get_xlim(), ylim=genes.get_ylim())
    region = Rectangle(
        (TRAPPED_STEP, 0.1), 1e6, TRAPPED_SPEED - 0.1, color="#EBEBEB", lw=0, zorder=0
    )
    genes.add_patch(region)
    genes.set(xlabel="median step gene (sites)", ylabel="median speed gene (sites/update)")
    outcome.set(xlabel=f"{style.ETA_E} of the last best agent", ylabel="Γ")
    style.score_scale(outcome, "y", [run["score"] for c in conditions for run in c.runs])
    _legend(figure, conditions)
    return figure


def wrapped(label: str) -> str:
    """Lines break between a label's keys, not inside one."""
    return textwrap.fill(label.replace(" = ", "\xa0=\xa0"), 42)


def _draw_runs(axes: Axes, points: Iterable[tuple[LandscapeStyle, bool, float, float]]) -> None:
    """Each point is a run's landscape, whether it is trapped, and its place."""
    alike = defaultdict(list)
    for landscape, trapped, *place in points:
        alike[trapped, landscape].append(place)
    for (trapped, landscape), places in sorted(alike.items()):
        marks = style.TRAP if trapped else {"linestyle": "none", "markersize": 4}
        axes.plot(*np.transpose(places), **style.look(landscape) | marks)


def _legend(figure: Figure, conditions: Sequence[Condition]) -> None:
    trapped = any(run.trapped for condition in conditions for run in condition.runs)
    style.legend(figure, style.landscape_keys((c.landscape for c in conditions), trapped))
