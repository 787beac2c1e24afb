"""What do depletion and stopping each contribute? (medians over replicates)"""

from pathlib import Path

import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

from study.cue import QUANTITIES
from study.replicates import WIDTH, classified, landscapes, plot_replicates, replicate_legend

CAMPAIGN = "study_rules"


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    return classified(finish(campaign, folder))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(["landscape", "stop_on_encounter", "regrowth"])
    columns = [*QUANTITIES, "gain", "r2_intermittent", "eta_coverage", "median_step"]
    extremes = {"least_score": groups["score"].min(), "trapped": groups["trapped"].sum()}
    return groups[columns].median().assign(**extremes)


def draw(table: pd.DataFrame) -> Figure:
    looks = landscapes(table)
    delays = sorted(table["regrowth"].unique(), key=lambda delay: delay or float("inf"))
    figure = Figure((WIDTH, 4.36))
    axes = figure.subplots(len(looks), len(QUANTITIES), squeeze=False, sharex=True, sharey="col")
    for row, (name, land) in zip(axes, looks.items(), strict=True):
        groups = table[table["landscape"] == name].groupby(["regrowth", "stop_on_encounter"])
        for panel, (column, label) in zip(row, QUANTITIES.items(), strict=True):
            for (delay, stops), runs in groups:
                x = delays.index(delay) + (-0.2 if stops else 0.2)
                fill = {} if stops else {"markerfacecolor": "white"}
                plot_replicates(panel, x, runs[column], land.colour, **fill)
            panel.set(ylabel=label, title=land.label)
            panel.set_xticks(range(len(delays)), [str(delay or "never") for delay in delays])
    figure.supxlabel("updates until a resource regrows")
    replicate_legend(figure, "a meal ends the segment", "it does not")
    return figure
