"""What the studies share: each run's Γ, intervals across replicates, and a look."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import stats

import evofor

WIDTH, INK = 7.2, "#222222"  # as in a report
COLOURS = ("#332288", "#999933", "#882255", "#44AA99")
LATE = 50  # generations


def classified(runs: pd.DataFrame) -> pd.DataFrame:
    """Add each run's means over its last 500 best paths, and Γ with the bound on γ lifted to 20."""
    usual, lifted = (
        evofor.classify_many(runs["source"], levy_max_exponent=g, identify=0) for g in (2, 20)
    )
    if failures := usual.failures + lifted.failures:
        raise evofor.RunFileError(failures[0])
    table = usual.table.assign(
        gain=usual.table["r2_intermittent"] - usual.table["r2_persistent"],
        score_lifted=lifted.table["score"],
        neither=usual.table["verdict"] == "neither",
    )
    columns = ["score", "score_lifted", "gain", "r2_intermittent", "neither"]
    return runs.join(table.groupby("source", observed=True)[columns].mean(), on="source")


def late_fitness(run: evofor.Run) -> float:
    """The whole population's mean over its last generations. The best agent's is partly luck."""
    return float(run.statistics(-LATE).mean[:, 0].mean())


def half_width(values: Iterable[float]) -> float:
    """Half of the 95% confidence interval of a mean of independent replicates."""
    sample = np.fromiter(values, float)
    return float(stats.t.ppf(0.975, len(sample) - 1) * stats.sem(sample))


def landscapes(table: pd.DataFrame) -> dict[str, evofor.LandscapeStyle]:
    return evofor.landscape_styles(
        evofor.Config(landscape=name) for name in table["landscape"].unique()
    )


def replicate_legend(figure: Figure, filled: str, hollow: str) -> None:
    dot = {"marker": "o", "linestyle": "none", "markeredgewidth": 0.6}
    looks: list[dict[str, Any]] = [dot, dot | {"markerfacecolor": "white"}, {}]
    keys = [Line2D([], [], color=INK, **look) for look in looks]
    figure.legend(keys, [filled, hollow, "median of the runs"], loc="outside upper center", ncols=3)


def plot_replicates(axes: Axes, x: float, values: pd.Series, colour: str, **look: Any) -> None:
    """Every replicate as a dot, and their median as a bar."""
    spread = np.linspace(-0.07, 0.07, len(values))
    options: dict[str, Any] = {"marker": "o", "markersize": 2.8, "markeredgewidth": 0.6} | look
    axes.plot(x + spread, values, linestyle="none", color=colour, **options)
    axes.hlines(values.median(), x - 0.15, x + 0.15, color=colour, linewidth=0.8)
