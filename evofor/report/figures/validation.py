"""The classifier on synthetic tracks."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evofor.report.figures import style
from evofor.report.figures.style import INK, key
from evofor.report.palette import OTHER_COLOURS
from evofor.stats.validation import confusion, recovery

_SETS = {"intermittent": "intermittent", "levy": "Lévy walk"}
_SYMBOLS = {
    "diffusivity": "$D$",
    "speed": r"$v_\mathrm{B}$",
    "lambda_bd": r"$\lambda_\mathrm{BD}$",
    "lambda_db": r"$\lambda_\mathrm{DB}$",
}


def validation(table: pd.DataFrame) -> Figure:
    figure = style.sheet(style.WIDTH, 4.1)
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[1.1, 1]).flat
    spread, matrix = top.subplots(1, 2, width_ratios=[2.6, 1])
    style.score_scale(spread, "x", table["score"])
    scale, ends = spread.xaxis.get_transform(), [table["score"].min(), table["score"].max()]
    low, high = scale.transform(np.array(ends))
    step = (high - low) / 50  # an edge lies at 0, so that no bin mixes the two verdicts
    edges = scale.inverted().transform(step * np.arange(low // step, high // step + 2))
    keys = []
    for (name, label), colour in zip(_SETS.items(), OTHER_COLOURS, strict=False):
        counts = np.histogram(table["score"][table["set"] == name].dropna(), edges)[0]
        spread.stairs(counts, edges, fill=True, color=colour, alpha=0.8, linewidth=0)
        keys.append(key(f"simulated: {label}", color=colour, linewidth=5, alpha=0.8))
    spread.set(xlabel="Γ", ylabel="tracks")
    spread.locator_params("y", integer=True)

    right, totals = confusion(table)["right_sign"], table["set"].value_counts()
    (a, b), (m, n) = right[list(_SETS)], totals[list(_SETS)]
    counts = np.array([[a, m - a], [n - b, b]])
    matrix.imshow(counts, "Greys", vmin=0, vmax=4 * counts.max(), aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        matrix.text(column, row, f"{count:,}", ha="center", va="center", size=9)
    matrix.set_xticks([0, 1], ["Γ > 0", "Γ < 0"])
    matrix.set_yticks([0, 1], list(_SETS.values()), rotation=90, va="center")
    matrix.set(xlabel="classified", ylabel="simulated")
    matrix.spines[:].set_visible(True)

    lines, rows = recovery(table), table[table["set"] == "intermittent"]
    for axes, (name, symbol) in zip(bottom.subplots(1, 4), _SYMBOLS.items(), strict=True):
        true, fitted = rows[f"true_intermittent_{name}"], rows[f"intermittent_{name}"]
        axes.plot(true, fitted, "o", color=OTHER_COLOURS[0], markersize=1.6, alpha=0.35)
        axes.axline((0, 0), slope=1, color=INK, linestyle="--", linewidth=0.8, zorder=3)
        line = lines.loc[name]
        axes.set_title(f"slope {line['slope']:.2f}, R² {line['r2']:.2f}", size=7, color=INK)
        axes.set(xlabel=f"true {symbol}", ylabel=f"fitted {symbol}")
        axes.locator_params(nbins=3)
    style.legend(figure, [*keys, key("exact recovery", linestyle="--")])
    return figure
