"""Intake and joining against the size of the group."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.measure.design import JOIN_KEYS, SETTING_KEYS, Condition, Design, describe
from evofor.stats.conditions import REPLAYED
from evofor.stats.estimate import Estimate

DRAWN_SERIES = 12
_ASIDE = 1.2  # series stand within this factor of each other, so that their dots do not mingle
Series = tuple[str, list[Condition]]  # what tells it from the others, and its rising sizes


def by_group_size(design: Design) -> list[Series]:
    """Evolved conditions that differ in group size alone. Lone foragers, which cannot join, begin
    every series that differs from them only in joining."""

    def without(condition: Condition, *keys: str) -> tuple[object, ...]:
        return condition.landscape, *(condition[key] for key in SETTING_KEYS if key not in keys)

    families, loners = defaultdict(list), defaultdict(list)
    for condition in design.conditions:
        if condition["group_size"] == 1:
            loners[without(condition, "group_size", *JOIN_KEYS)].append(condition)
        elif not condition[REPLAYED]:
            families[without(condition, "group_size")].append(condition)
    series = []
    for family in families.values():
        alike = loners[without(family[0], "group_size", *JOIN_KEYS)]
        alone = max(alike, key=lambda c: sum(c[k] == family[0][k] for k in JOIN_KEYS), default=None)
        rising = sorted(filter(None, [alone, *family]), key=lambda c: c["group_size"])
        if len(rising) > 1:
            series.append(rising)
    varying = [key for key in design.varying if len({rising[-1][key] for rising in series}) > 1]
    keys = [key for key in varying if key != "group_size"]
    return [(describe({key: rising[-1][key] for key in keys}), rising) for rising in series]


def intake(series: Sequence[Series]) -> Figure:
    figure, (row,) = style.panels(1, 2, 2.5, sharex=True)
    dashes = dict(zip(dict.fromkeys(label for label, _ in series), cycle(style.DASHES)))
    for label, conditions in series:
        look = style.look(conditions[0].landscape)
        aside = _ASIDE ** ((list(dashes).index(label) + 0.5) / len(dashes) - 0.5)
        for axes, name in zip(row, ("intake", "join"), strict=True):
            shown = [c for c in conditions if name == "intake" or c["group_size"] > 1]
            means = [Estimate.of(run[name] for run in c.runs).mean for c in shown]
            sizes = [aside * c["group_size"] for c in shown]
            axes.plot(sizes, means, color=look["color"], linestyle=dashes[label])
            dots = [(aside * c["group_size"], run[name]) for c in shown for run in c.runs]
            axes.plot(*zip(*dots, strict=True), linestyle="none", clip_on=False, **look)
    style.logarithmic(row[0], "x")
    sizes = sorted({c["group_size"] for _, conditions in series for c in conditions})
    if len(sizes) <= 8:
        row[0].set_xticks(sizes, [f"{size:,}" for size in sizes])
    row[0].set(xlabel="group size", ylabel="intake (meals/update)", ylim=(0, None))
    row[1].set(xlabel="group size", ylabel="chance of joining", ylim=(0, 1))
    keys = style.landscape_keys(conditions[0].landscape for _, conditions in series)
    keys += [
        style.key(style.plain(label), linestyle=dash) for label, dash in dashes.items() if label
    ]
    style.legend(figure, keys)
    return figure
