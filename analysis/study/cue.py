"""Does intermittence evolve without the cue? (medians over replicates)"""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from evofor.report.figures import style
from study.replicates import classified, evolved, landscapes, plot_replicates, replicate_legend

CAMPAIGN = "study_cue"
QUANTITIES = {"score": "Γ", "score_lifted": "Γ with γ up to 20", "eta_energy": style.ETA_E}


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    return classified(evolved(campaign, folder))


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
    figure, axes = style.panels(1, len(QUANTITIES), height=2.7)
    looks = landscapes(table)
    for panel, (column, label) in zip(axes[0], QUANTITIES.items(), strict=True):
        for (name, p_cue), runs in table.groupby(["landscape", "p_cue"]):
            land, fill = looks[name], {} if p_cue else {"markerfacecolor": "white"}
            x = land.order + (-0.2 if p_cue else 0.2)
            plot_replicates(panel, x, runs[column], land.colour, **fill)
        panel.set_xticks(range(len(looks)), [land.label for land in looks.values()], rotation=45)
        panel.set_ylabel(label)
        if column != "eta_energy":
            style.score_scale(panel, "y", table[column])
    replicate_legend(figure, "evolved with the cue", "evolved without it")
    return figure
