"""What the studies share: a campaign's runs, one row each, and intervals across replicates."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import evofor
from evofor.campaign.folder.manifest import run_path
from evofor.cli.campaign_text import campaign_progress
from evofor.report.figures import style
from evofor.report.palette import Landscape, paint


def evolved(campaign: str, folder: Path) -> pd.DataFrame:
    """Finish a campaign. Returns each run's path, replicate number, config and summary."""
    with campaign_progress(quiet=False) as progress:
        statuses = evofor.run_campaign(campaign, folder, progress=progress)
    rows = []
    for status in statuses:
        with evofor.open_run(run_path(folder, status.run.name)) as run:
            names = {"source": str(run.path), "replicate": status.run.replicate}
            rows.append(names | run.config.to_dict() | asdict(run.summary()))
    return pd.DataFrame(rows)


def classified(runs: pd.DataFrame) -> pd.DataFrame:
    """Add each run's means over its last 500 best paths, and Γ with the bound on γ lifted to 20."""
    usual, lifted = (evofor.classify_many(runs["source"], levy_max_exponent=g) for g in (2, 20))
    if failures := usual.failures + lifted.failures:
        raise evofor.RunFileError(failures[0])
    table = usual.table.assign(
        gain=usual.table["r2_intermittent"] - usual.table["r2_persistent"],
        score_lifted=lifted.table["score"],
        neither=usual.table["verdict"] == "neither",
    )
    columns = ["score", "score_lifted", "gain", "r2_intermittent", "neither"]
    return runs.join(table.groupby("source", observed=True)[columns].mean(), on="source")


def half_width(values: Iterable[float]) -> float:
    """Half of the 95% confidence interval of a mean of independent replicates."""
    sample = np.fromiter(values, float)
    return float(stats.t.ppf(0.975, len(sample) - 1) * stats.sem(sample))


def landscapes(table: pd.DataFrame) -> dict[str, Landscape]:
    return paint(evofor.Config(landscape=name) for name in table["landscape"].unique())


def replicate_legend(figure: Figure, filled: str, hollow: str) -> None:
    dot = {"marker": "o", "linestyle": "none", "markeredgewidth": 0.6}
    keys = [style.key(filled, **dot), style.key(hollow, markerfacecolor="white", **dot)]
    style.legend(figure, [*keys, style.key("median of the runs")])


def plot_replicates(axes: Axes, x: float, values: pd.Series, colour: str, **look: Any) -> None:
    """Every replicate as a dot, and their median as a bar."""
    spread = np.linspace(-0.07, 0.07, len(values))
    options: dict[str, Any] = {"marker": "o", "markersize": 2.8, "markeredgewidth": 0.6} | look
    axes.plot(x + spread, values, linestyle="none", color=colour, **options)
    axes.hlines(values.median(), x - 0.15, x + 0.15, color=colour, linewidth=0.8)
