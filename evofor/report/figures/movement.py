"""What kind of movement paths are: the answers of many, and the phases and evidence of a few."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from evofor.report.figures import style
from evofor.report.figures.overview import wrapped
from evofor.report.lattice import broken_at
from evofor.report.measure.examples import Example
from evofor.report.palette import MEMORY_COLOURS, MOVEMENT_COLOURS, PHASE_COLOURS
from evofor.stats.identification.evidence import Evidence
from evofor.stats.movements import phase_names

_STRIP_STEPS, _STRIP_SWITCHES = (300, 4000), 16  # the least and the most steps; what they aim at


class Case(NamedTuple):
    """A path to draw, with the answer that the tables give it."""

    name: str
    movement: str
    remark: str  # the probability, or the reason
    load: Callable[[], Example]


def shares(rows: Sequence[tuple[str, Mapping[str, int]]]) -> Figure:
    """A bar for each row's counts of answers."""
    labels = [wrapped(style.plain(label, 120)) for label, _ in rows]
    depth = 0.12 * max(label.count("\n") + 1 for label in labels) + 0.1
    figure, ((axes,),) = style.panels(1, 1, 0.55 + depth * len(rows))
    totals = np.array([sum(counts.values()) for _, counts in rows])
    left, keys = np.zeros(len(rows)), []
    for name, colour in MOVEMENT_COLOURS.items():
        widths = np.array([counts.get(name, 0) for _, counts in rows]) / totals
        if (some := np.flatnonzero(widths)).size:
            axes.barh(some, widths[some], 0.75, left[some], color=colour, linewidth=0)
            keys.append(Patch(color=colour, label=name))
        left += widths
    axes.set(
        xlabel="share of the identified trajectories", xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5)
    )
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_yticks(range(len(rows)), labels, size=7)
    axes.tick_params(axis="y", length=0)
    style.legend(figure, keys)
    return figure


def phases(cases: Sequence[Case], length: str, time: str) -> Figure:
    """A row for each: its path, and the speeds of some steps. `length` and `time` name units."""
    figure, grid = style.panels(len(cases), 2, 2.5 * len(cases), width_ratios=[1, 1.5])
    examples = [case.load() for case in cases]
    for (left, right), case, example in zip(grid, cases, examples, strict=True):
        _draw_path(left, example)
        left.locator_params(nbins=4)
        left.ticklabel_format(useOffset=True, scilimits=(-3, 5))
        left.set(xlabel=f"x ({length})", ylabel=f"y ({length})")
        _title(left, case)
        _draw_speeds(right, example)
        right.set(xlabel=f"time ({time})", ylabel=f"speed ({length}/{time})")
    unlabelled = any(np.isnan(example.phases).any() for example in examples)
    style.legend(figure, _phase_keys()[: 3 if unlabelled else 2])
    return figure


def evidence(cases: Sequence[Case], length: str, time: str) -> Figure:
    """A row for each: its path, and the four panels of its `Evidence`."""
    figure, grid = style.panels(len(cases), 5, 0.3 + 1.35 * len(cases))
    labels = (
        (f"lag\n({time})", "spread"),
        (f"lag\n({time})", "memory"),
        (f"step\n({length})", "share as long"),
        (f"straight run\n({time})", "share as long"),
    )
    for (first, *others), case in zip(grid, cases, strict=True):
        example = case.load()
        _draw_path(first, example)
        first.set_axis_off()
        _title(first, case)
        if not example.evidence:
            for axes in others:
                axes.set_axis_off()
            continue
        _draw_evidence(others, example.evidence)
        for axes, (x, y) in zip(others, labels, strict=True):
            axes.set(xlabel=x if case is cases[-1] else "", ylabel=y)
    keys = [style.key(f"memory of {name}", color=c) for name, c in MEMORY_COLOURS.items()]
    if any(case.movement == "two-phase" for case in cases):
        keys = _phase_keys()[:2] + keys
    style.legend(figure, keys)
    return figure


def _title(axes: Axes, case: Case) -> None:
    text = f"{style.plain(case.name, 40)}: {case.movement}, {case.remark}"
    axes.set_title(" ")  # keeps the room for a line that runs on over the row's other panels
    line = text if len(text) < 125 else f"{text[:124]}…"
    axes.set_title(line, loc="left", size=7.5).set_in_layout(False)


def _phase_keys() -> list[Any]:
    return [
        style.key(f"{name} phase" if name else "gap or false fix", color=colour, linewidth=1.6)
        for name, colour in PHASE_COLOURS.items()
    ]


def _draw_path(axes: Axes, example: Example) -> None:
    xy = example.xy
    if len(example.phases):
        names = phase_names(example.phases)
        for name, width in (("", 0.4), ("fast", 0.6), ("slow", 0.8)):  # the slow one on top
            own = broken_at(xy, names != name)
            axes.plot(*own.T, color=PHASE_COLOURS[name], linewidth=width, solid_capstyle="round")
        # Beside long flights, a whole slow phase can be smaller than a line is wide.
        rests = xy[1:-1][(names[1:] == "slow") & (names[:-1] == "fast")]
        axes.plot(*rests.T, "o", color=PHASE_COLOURS["slow"], markersize=1.3)
    else:
        axes.plot(*broken_at(xy, np.diff(example.frames) > 1).T, color=style.GREY, linewidth=0.5)
    axes.plot(*xy[:1].T, "o", color=style.INK)
    axes.set_aspect("equal", "datalim")


def _draw_speeds(axes: Axes, example: Example) -> None:
    """From shortly before the first switch."""
    names, times = phase_names(example.phases), example.frames * example.dt
    speeds = np.hypot(*np.diff(example.xy, axis=0).T) / np.diff(times)
    switches = np.flatnonzero(names[1:] != names[:-1])[:_STRIP_SWITCHES].tolist() or [0]
    count = int(np.clip(1.2 * (switches[-1] - switches[0]), *_STRIP_STEPS))
    first = max(min(switches[0] - count // 10, len(names) - count), 0)
    steps = np.arange(first, min(first + count, len(names)))
    for name in ("slow", "fast"):
        own, colour = names[steps] == name, PHASE_COLOURS[name]
        axes.plot(times[steps[own]], speeds[steps[own]], "o", color=colour, markersize=1.8)
    fast = np.repeat(names[steps] == "fast", 2)
    edges = np.repeat(times[first : steps[-1] + 2], 2)[1:-1]
    shade: dict[str, Any] = {"color": PHASE_COLOURS["fast"], "alpha": 0.1, "linewidth": 0}
    axes.fill_between(edges, 0, 1, where=fast, transform=axes.get_xaxis_transform(), **shade)
    axes.set(xlim=(edges[0], edges[-1]))


def _draw_evidence(panels: Sequence[Axes], found: Evidence) -> None:
    spread, memory, steps, runs = panels
    spread.plot(found.t, found.spread, color=style.INK, marker="o", markersize=2)
    spread.plot(found.t, found.spread[0] * found.t / found.t[0], color=style.GREY, lw=0.6, ls="--")
    memory.axhspan(-found.chance, found.chance, color="#E4E4E4", linewidth=0)
    for name, colour in MEMORY_COLOURS.items():
        values = getattr(found, f"{name}_memory")
        memory.plot(found.t, values, color=colour, marker="o", markersize=2, linewidth=0.8)
    memory.update_datalim([(found.t[0], 0.5)])  # or mere chance would fill the panel
    memory.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    for axes, x, y in (
        (steps, found.step_lengths, found.step_survival),
        (runs, found.run_durations, found.run_survival),
    ):
        axes.plot(x, y, color=style.INK, marker="o", markersize=1.5, linewidth=0.6)
    for axes in panels:
        style.logarithmic(axes, "x" if axes is memory else "xy", 4)
    # The shortest steps span decades, and say nothing.
    if len(found.step_lengths) > 1:
        steps.set_xlim(
            left=0.8
            * found.step_lengths[found.step_survival >= 0.95].max(initial=found.step_lengths[0])
        )
