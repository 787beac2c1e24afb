"""What Γ and `identify` say of a path, for the studies that set them beside the truth."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

import evofor

MOVEMENTS = {
    "two-phase": "#CC6677",
    "persistent": "#88CCEE",
    "brownian": "#DDCC77",
    "levy": "#332288",
    "multiscale": "#44AA99",
    "other": "#777777",
    "undecided": "#DDDDDD",
}


def judge(xy: Any, identified: evofor.Identification) -> dict[str, Any]:
    """Γ, and answers as true or false, so that their mean over paths is a share."""
    fit = evofor.classify(xy)
    answers = {word: identified.movement == word for word in MOVEMENTS}
    return {"score": fit.score, "intermittent": fit.verdict == "intermittent"} | answers


def plot_movements(axes: Axes, shares: pd.DataFrame) -> None:
    """A bar for each row, divided among the answers that occur."""
    left = 0
    for word, colour in MOVEMENTS.items():
        if shares[word].any():
            axes.barh(range(len(shares)), shares[word], left=left, color=colour, label=word)
            left += shares[word]
    axes.set(xlim=(0, 1), xlabel="share of paths", title="movement")
