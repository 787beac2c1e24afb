"""Does the paper's result need the cue? (medians over replicates)"""

from pathlib import Path

import pandas as pd
from finishing import finish
from matplotlib.figure import Figure

import evofor
from study.replicates import WIDTH, classified, landscapes, plot_replicates, replicate_legend

CAMPAIGN = "study_cue"
QUANTITIES = {"score": "Γ", "score_lifted": "Γ with γ up to 20", "eta_energy": r"$\eta_\mathrm{E}$"}


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    return classified(finish(campaign, folder))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.groupby(["p_cue", "landscape"])
    columns = [*QUANTITIES, "gain", "r2_intermittent", "median_step", "median_speed"]
    return (
        groups[columns]
        .median()
        .assign(
            least_score=groups["score"].min(),
            neither=groups["neither"].mean(),
            trapped=groups["trapped"].sum(),
        )
    )


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure((WIDTH, 2.86))
    axes = figure.subplots(1, len(QUANTITIES))
    looks = landscapes(table)
    for panel, (column, label) in zip(axes, QUANTITIES.items(), strict=True):
        for (name, p_cue), runs in table.groupby(["landscape", "p_cue"]):
            land, fill = looks[name], {} if p_cue else {"markerfacecolor": "white"}
            x = land.order + (-0.2 if p_cue else 0.2)
            plot_replicates(panel, x, runs[column], land.colour, **fill)
        panel.set_xticks(range(len(looks)), [land.label for land in looks.values()], rotation=45)
        panel.set_ylabel(label)
        if column != "eta_energy":
            evofor.score_scale(panel, "y", table[column])
    replicate_legend(figure, "evolved with the cue", "evolved without it")
    return figure
