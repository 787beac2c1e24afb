"""Every published value beside ours, with and without trapped runs.

Ours are read from the report's own tables.
"""

import csv
import functools
import math
import statistics
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from agreement import RULE, is_within, outcome

import evofor
from evofor import Column, Section, Table

SIZES, DENSITIES = (211, 503, 1009), (0.005, 0.01, 0.3, 0.45)
CUE_OFF = "p_cue = 0"
MAPS = 40  # drawn afresh for the spread of occupancy, which a run's one map cannot give
LONG = 10  # the paper puts no number on its "longer" steps; we ask for an order of magnitude
SELECTIONS = ("all", "untrapped")
MAIN = {"size": 503, "density": 0.15, "fitness_function": "product", "evaluated_with": ""}
TABLES = {
    "model_comparison": "Model comparison",
    "occupancy": "Realised occupancy",
    "ablation": "Fitness ablation",
    "cue_off": "Cue on and off",
    "waiting_times": "Waiting times",
}
QUANTITIES = {
    "score": "Γ",
    "r2_intermittent": "R²_IS",
    "r2_levy": "R²_LW",
    "occupancy": "occupancy",
    "eta_coverage_product": "η_C under η_E η_C",
    "eta_coverage_energy": "η_C under η_E",
    "retained_percent": "η_C retained (%)",
    "score_energy": "Γ under η_E",
    "score_cue_on": "Γ, cue on",
    "score_cue_off": "Γ, cue off",
    "r2_levy_cue_off": "R²_LW, cue off",
    "fitness": "fitness",
    "eta_energy": "η_E",
    "eta_coverage": "η_C",
    "return_ratio": "return q95/median",
    "hit_ratio": "hit q95/median",
    "new_site_ratio": "new-site q95/median",
}
_OUTCOMES = ("agrees", "differs", "inconclusive", "no run")


def read_published(name: str) -> list[dict[str, str]]:
    lines = Path(__file__).with_name(name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


class Results:
    """Our counterparts of the published values, from all runs or from the untrapped ones."""

    def __init__(self, tables: dict[str, pd.DataFrame], selection: str) -> None:
        self._tables, self._with_trapped = tables, selection == "all"

    def rows(self, table: str, **keys: Any) -> pd.DataFrame:
        """Those of the main setting, but for `keys`. A key without a column does not vary."""
        rows = self._tables.get(table, pd.DataFrame({"trapped": []}))
        for key, value in (MAIN | keys).items():
            if key in rows:
                rows = rows[rows[key] == value]
            elif key in MAIN and value != MAIN[key]:
                rows = rows[:0]
        if not self._with_trapped:
            return rows[~rows["trapped"].astype(bool)]
        return rows[rows["selection"] == "all"] if "selection" in rows else rows

    def value(self, published: dict[str, str]) -> tuple[float, float, int]:
        """Our mean and deviation for a published value, and the runs or maps behind them."""
        landscape, name = published["landscape"], published["quantity"]
        match published["table"]:
            case "occupancy":
                keys = landscape, float(published["density"]), int(published["size"])
                return *occupancy(*keys, MAPS), MAPS
            case "model_comparison":
                rows = self.rows(
                    "model_comparison", landscape=landscape, size=int(published["size"])
                )
            case "ablation":
                rows = self.rows("ablation", landscape=landscape)
                if name != "retained_percent":
                    fitness = "product" if name == "eta_coverage_product" else "energy"
                    runs = self.rows("runs", landscape=landscape, fitness_function=fitness)
                    rows = rows.assign(runs=len(runs))
            case "cue_off":
                rows = self.rows("replays", landscape=landscape, evaluated_with=CUE_OFF)
                name = name.replace("cue_on", "evolved").replace("cue_off", "replayed")
            case _:
                rows = self.rows("waiting_times_across_sizes", landscape=landscape)
        if rows.empty:
            return math.nan, math.nan, 0
        mean, sd, runs = rows[[name, f"{name}_sd", "runs"]].astype(float).iloc[0]
        return mean, sd, int(runs)

    def values(self, quantity: str) -> list[float]:
        """Every value of ours that a statement of the text is about."""
        if quantity == "classified_rightly" or quantity.startswith("recovery_"):
            table, name = "validation_recovery", quantity.removeprefix("recovery_")
            if quantity == "classified_rightly":
                table, name = "validation_verdicts", "right_sign"
            rows = self._tables.get(table)
            return [] if rows is None else rows[name][rows["points"] == 100_000].tolist()
        if quantity == "long_steps":
            return [long_steps(source) for source in self.rows("runs")["source"]]
        sizes = [{"size": size} for size in SIZES]
        statements: dict[str, tuple[str, list[dict[str, Any]]]] = {
            "score_replicates": ("score", [{}]),
            "score_sizes": ("score", [{"size": 211}, {"size": 1009}]),
            "score_densities": ("score", [{"density": density} for density in DENSITIES]),
            "score_ablation": ("score_late", [{"fitness_function": "energy"}]),
            "score_cue_off": ("score", [{"evaluated_with": CUE_OFF}]),
            "r2_intermittent": ("r2_intermittent", sizes),
            "plateau": ("plateau", [{}]),
            "median_speed": ("best_median_speed", sizes),
        }
        name, settings = statements[quantity]
        return [v for keys in settings for v in self.rows("runs", **keys)[name].astype(float)]


def long_steps(source: str | Path, generation: int = -1, times: float = LONG) -> float:
    """The % of a population's step genes that are at least so many `times` their median."""
    with evofor.open_run(source) as run:
        counts = run.gene_counts(generation, generation + 1 or None)["step"][0, 0]
        steps = np.repeat(run.gene_values["step"], counts)
    return 100 * float(np.mean(steps >= times * np.median(steps)))


@functools.cache
def occupancy(landscape: str, density: float, size: int, maps: int) -> tuple[float, float]:
    config = evofor.Config(landscape=landscape, density=density, size=size)
    shares = [evofor.make_landscape(config.replace(seed=seed)).mean() for seed in range(maps)]
    return statistics.fmean(shares), statistics.stdev(shares)


def scorecard(ours: dict[str, pd.DataFrame]) -> Iterator[Section]:
    results = {selection: Results(ours, selection) for selection in SELECTIONS}
    rows = [_compare(row, results) for row in read_published("published.csv")]
    statements = [_check(row, results) for row in read_published("published_statements.csv")]
    spread = (
        "Our standard deviation is across runs where there are several, across generations for a "
        f"single run, across sizes for the waiting times, and across {MAPS} maps for occupancy."
    )
    tables = [_tally(rows), _statement_table(statements), _value_table(rows)]
    yield Section(
        "Scorecard", [f"{RULE} The rule was fixed before the runs were compared.", spread, *tables]
    )


def _compare(published: dict[str, str], results: dict[str, Results]) -> dict[str, Any]:
    value, sd, quantity = published["value"], published["sd"], published["quantity"]
    where = f"density {published['density']}" if quantity == "occupancy" else ""
    where = f"size {published['size']}" if published["table"] == "model_comparison" else where
    landscape = published["landscape"].replace("levy:", "μ = ")
    row: dict[str, Any] = published | {
        "what": QUANTITIES[quantity],
        "where": ", ".join(filter(None, [landscape, where])),
        "size": int(published["size"]) if published["size"] else None,
        "density": float(published["density"]),
        "published": (float(value), float(sd or math.nan)),
        "published_text": f"{value} ± {sd}" if sd else value,
    }
    digits = min(len(value.partition(".")[2]) + 1, 4) - (float(value) >= 1)
    for selection, ours in results.items():
        mean, deviation, n = ours.value(published)
        text = " ± ".join(
            f"{part:.{digits}f}" for part in (mean, deviation) if not math.isnan(part)
        )
        row |= {
            selection: (mean, deviation),
            f"{selection}_text": text or None,
            f"{selection}_n": n,
        }
        row[f"{selection}_outcome"] = outcome(
            value, float(sd or 0), mean, deviation, quantity.startswith("r2")
        )
    agrees = all(row[f"{selection}_outcome"] == "agrees" for selection in results)
    return row | {"mark": "" if agrees else "warning"}


def _check(published: dict[str, str], results: dict[str, Results]) -> dict[str, Any]:
    row: dict[str, Any] = dict(published)
    for selection, ours in results.items():
        values = ours.values(published["quantity"])
        inside = sum(is_within(value, published["low"], published["high"]) for value in values)
        known = [value for value in values if not math.isnan(value)]
        row[f"{selection}_range"] = f"{min(known):.4g} to {max(known):.4g}" if known else None
        row[f"{selection}_count"] = f"{inside} of {len(values)}"
        verdict = "holds" if inside == len(values) else "fails"
        row[f"{selection}_outcome"] = verdict if values else "no run"
    holds = all(row[f"{selection}_outcome"] == "holds" for selection in results)
    return row | {"mark": "" if holds else "warning"}


def _tally(rows: list[dict[str, Any]]) -> Table:
    groups = {title: [r for r in rows if r["table"] == name] for name, title in TABLES.items()}
    tallies = []
    for title, group in (groups | {"All tables": rows}).items():
        for selection in SELECTIONS:
            counts = Counter(row[f"{selection}_outcome"] for row in group)
            row = {"table": title, "selection": selection, "values": len(group)}
            tallies.append(row | {word.replace(" ", "_"): counts[word] for word in _OUTCOMES})
    columns = [Column("table", "Published table"), Column("selection", "Runs")]
    columns += [Column(w.replace(" ", "_"), w.capitalize(), "d") for w in ("values", *_OUTCOMES)]
    caption = (
        "The published tables' values, by outcome. “No run” means that none is left to compare."
    )
    return Table("scorecard_tally", caption, columns, tallies)


def _statement_table(rows: list[dict[str, Any]]) -> Table:
    columns = [Column("statement", "Statement", is_prose=True)]
    for selection in SELECTIONS:
        columns += [
            Column(f"{selection}_range", f"Ours, {selection} runs"),
            Column(f"{selection}_count", "In range"),
            Column(f"{selection}_outcome", "Outcome"),
        ]
    return Table("scorecard_statements", "What the paper states in its text.", columns, rows)


def _value_table(rows: list[dict[str, Any]]) -> Table:
    columns = [
        *map(Column, ("table", "quantity", "landscape", "size", "density", "published")),
        Column("what", "Quantity", in_csv=False, is_prose=True),
        Column("where", "Where", in_csv=False),
        Column("published_text", "Published", in_csv=False),
    ]
    for selection in SELECTIONS:
        columns += [
            Column(selection),
            Column(f"{selection}_text", f"Ours, {selection} runs", in_csv=False),
            Column(f"{selection}_n", "n", "d"),
            Column(f"{selection}_outcome", "Outcome"),
        ]
    return Table(
        "scorecard",
        "Every value of the published tables beside ours; shaded unless it agrees both ways.",
        columns,
        rows,
    )
