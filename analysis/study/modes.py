"""When does intermittent search evolve? (the gain from two modes, with its 95% interval)"""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from finishing import finish
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import evofor
from study.movements import MOVEMENTS, judge, plot_movements
from study.replicates import INK, WIDTH, half_width, landscapes, late_fitness

CAMPAIGN = "study_modes"
PATHS = 20  # the last best paths of a run
DISTINCT = 2  # one mode leads at least this many times as far as the other
FITNESSES = ("product", "energy", "intake")
SETTING = ["fitness_function", "landscape", "cue_radius"]
TRUTHS = ONE, ABANDONED, ALIKE, DIFFERENT = (
    "only one mode",
    "second mode abandoned",
    "two modes, alike",
    "two distinct modes",
)
OUTCOMES = {"pays": "#F2B8A0", "is used, with no clear gain": "#C9E3F2", "is abandoned": "#EEEEEE"}


def truth(modes: tuple[evofor.Mode, ...]) -> str:
    if len(modes) == 1:
        return ONE
    local, ranging = modes
    if not (local.used and ranging.used):
        return ABANDONED
    return DIFFERENT if ranging.reach >= DISTINCT * local.reach else ALIKE


def describe(source: str) -> dict[str, Any]:
    """A run's true modes, and the means over its last best paths of what is said of them."""
    with evofor.open_run(source) as run:
        modes, fitness, lives = run.summary().modes, late_fitness(run), run.best_lives(-PATHS)
    paths = []
    for xy, mode in zip(lives.xy, lives.modes, strict=True):
        identified = evofor.identify(xy)
        row = judge(xy, identified) | {"stay": len(mode) / (1 + np.count_nonzero(np.diff(mode)))}
        if identified.phases is not None and len(modes) > 1:
            row["phases_right"] = np.mean((identified.phases > 0.5) == (mode == modes[-1].index))
        paths.append(row)
    truths = {"truth": truth(modes), "least_share": min(mode.share for mode in modes)}
    return truths | {"late_fitness": fitness, **pd.DataFrame(paths).mean()}


def measure(campaign: str, folder: Path) -> pd.DataFrame:
    runs = finish(campaign, folder)
    kept = runs[[*SETTING, "modes", "replicate"]].join(runs.filter(regex="^(local|ranging)_"))
    return kept.join(pd.DataFrame(map(describe, runs["source"]), runs.index))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """For each setting, two modes against one on the same maps. The gain is a ratio of fitness."""
    rows = {}
    for setting, runs in table.groupby(SETTING):
        one, two = (runs[runs["modes"] == n].set_index("replicate") for n in (1, 2))
        logs = np.log(two["late_fitness"] / one["late_fitness"])
        gain, low, high = np.exp(logs.mean() + half_width(logs) * np.array([0, -1, 1]))
        used = two["truth"] != ABANDONED
        pays, is_used, is_abandoned = OUTCOMES
        rows[setting] = {
            "second_mode": is_abandoned if used.mean() < 0.5 else pays if low > 1 else is_used,
            "gain": gain,
            "low": low,
            "high": high,
            "runs": len(two),
            "used": used.sum(),
            "distinct": (two["truth"] == DIFFERENT).sum(),
        }
        for name, some in (("one", one), ("two", two)):
            rows[setting] |= {
                f"fitness_{name}": some["late_fitness"].mean(),
                f"score_{name}": some["score"].median(),
                f"two_phase_{name}": some["two-phase"].mean(),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(SETTING)


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure((WIDTH, 5.4))
    rows = figure.add_gridspec(2, height_ratios=(3, 2))
    draw_map(figure.add_subfigure(rows[0]), table)
    scores, verdicts, answers = figure.add_subfigure(rows[1]).subplots(1, 3, sharey=True)
    truths = table.groupby("truth")
    shares = truths[["intermittent", *MOVEMENTS]].mean().reindex(TRUTHS).dropna()
    for place, name in enumerate(shares.index):
        values = truths.get_group(name)["score"]
        spread = place + np.linspace(-0.3, 0.3, len(values))
        scores.plot(values, spread, "o", color=INK, markersize=1.8)
    evofor.score_scale(scores, "x", table["score"])
    scores.set(title="Γ", xlabel="mean of a run's paths")
    verdicts.barh(range(len(shares)), shares["intermittent"], color="0.55")
    verdicts.set(title="called intermittent by Γ", xlabel="share of paths", xlim=(0, 1))
    plot_movements(answers, shares)
    answers.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    counts = truths.size()
    scores.set_yticks(range(len(shares)), [f"{t}\n({counts[t]} runs)" for t in shares.index])
    scores.invert_yaxis()
    return figure


def draw_map(figure: Any, table: pd.DataFrame) -> None:
    summary, looks, radii = summarise(table), landscapes(table), sorted(set(table["cue_radius"]))
    fitnesses = [name for name in FITNESSES if name in set(table["fitness_function"])]
    panels = figure.subplots(1, len(fitnesses), squeeze=False, sharey=True)[0]
    for panel, fitness in zip(panels, fitnesses, strict=True):
        for (y, landscape), (x, radius) in product(enumerate(looks), enumerate(radii)):
            cell = summary.loc[fitness, landscape, radius]
            panel.bar(x, 0.96, 0.96, y - 0.48, color=OUTCOMES[cell["second_mode"]])
            panel.text(x, y + 0.22, f"×{cell['gain']:.2f}", ha="center", va="center", size=9)
            marks = "●" * cell["distinct"] + "○" * (cell["used"] - cell["distinct"])
            lines = f"{cell['low']:.2f}–{cell['high']:.2f}\n{marks.ljust(cell['runs'], '·')}"
            panel.text(x, y + 0.05, lines, ha="center", va="top", size=6.5, linespacing=1.6)
        panel.set(title=f"fitness: {fitness}", xlabel="cue radius")
        panel.set_xticks(range(len(radii)), radii)
        panel.set_yticks(range(len(looks)), [land.label for land in looks.values()])
        panel.spines[:].set_visible(False)
        panel.margins(0)
    keys = [Patch(color=colour, label=f"second mode {word}") for word, colour in OUTCOMES.items()]
    title = "A mark for each run:   ● two distinct modes    ○ two modes, alike    · one abandoned"
    figure.legend(handles=keys, title=title, loc="outside upper center", ncols=len(keys))
