"""Every published value beside ours, with and without trapped runs."""

import csv
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agreement import RULE, is_within, outcome

import evofor
from evofor.report.conditions import Condition, Estimate, estimate
from evofor.report.content import Column, Section, Table
from evofor.report.measure.study import Study
from evofor.report.sections.tables import (
    ablation_cells,
    across_sizes_cells,
    replay_cells,
    replay_pairs,
)
from evofor.stats.validation import confusion, recovery

SIZES, DENSITIES = (211, 503, 1009), (0.005, 0.01, 0.3, 0.45)
CUE_OFF = "p_cue = 0"
MAPS = 40  # drawn afresh for the spread of occupancy, which a run's one map cannot give
SELECTIONS = {"all": True, "untrapped": False}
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

    def __init__(self, study: Study, with_trapped: bool) -> None:
        assert study.design is not None
        self._study, self._design, self._with_trapped = study, study.design, with_trapped

    def conditions(self, landscape: str = "", **setting: Any) -> list[Condition]:
        setting = {
            "size": 503,
            "density": 0.15,
            "fitness": "product",
            "evaluated_with": "",
        } | setting
        return [
            condition
            for condition in self._design.conditions
            if landscape in ("", condition.landscape.key)
            and all(condition[key] == value for key, value in setting.items())
        ]

    def runs(self, landscape: str = "", **setting: Any) -> list[Any]:
        conditions = self.conditions(landscape, **setting)
        return [run for condition in conditions for run in condition.select(self._with_trapped)]

    def value(self, row: dict[str, str]) -> tuple[Estimate, int]:
        """Our estimate of one published value, and the number of runs or maps behind it."""
        landscape, quantity = row["landscape"], row["quantity"]
        match row["table"]:
            case "model_comparison":
                runs = self.runs(landscape, size=int(row["size"]))
                return estimate(runs, quantity), len(runs)
            case "occupancy":
                config = evofor.Config(
                    landscape=landscape, density=float(row["density"]), size=int(row["size"])
                )
                maps = (evofor.make_landscape(config.replace(seed=seed)) for seed in range(MAPS))
                return Estimate.of(land.mean() for land in maps), MAPS
            case "ablation":
                product, energy = self.runs(landscape), self.runs(landscape, fitness="energy")
                used = {"eta_coverage_product": product, "retained_percent": product + energy}
                return ablation_cells(product, energy)[quantity], len(used.get(quantity, energy))
            case "cue_off":
                replayed = self.conditions(landscape, evaluated_with=CUE_OFF)
                pairs = replay_pairs(self._design, replayed[0]) if replayed else {}
                runs = [run for run in pairs if self._with_trapped or not run.trapped]
                name = quantity.replace("cue_on", "evolved").replace("cue_off", "replayed")
                return replay_cells(pairs, runs)[name], len(runs)
            case _:
                sizes = [self.runs(landscape, size=size) for size in SIZES]
                return across_sizes_cells(sizes)[quantity], sum(map(len, sizes))

    def values(self, quantity: str) -> list[float]:
        """Every value of ours that a statement of the text is about."""
        sizes = [run for size in SIZES for run in self.runs(size=size)]
        synthetic = self._study.validation.get(100_000)
        if quantity == "classified_rightly":
            return [] if synthetic is None else confusion(synthetic)["right_sign"].tolist()
        if quantity.startswith("recovery_"):
            column = quantity.removeprefix("recovery_")
            return [] if synthetic is None else recovery(synthetic)[column].tolist()
        name, runs = {
            "score_replicates": ("score", self.runs()),
            "score_sizes": ("score", self.runs(size=211) + self.runs(size=1009)),
            "score_densities": ("score", [r for d in DENSITIES for r in self.runs(density=d)]),
            "score_ablation": ("score_late", self.runs(fitness="energy")),
            "score_cue_off": ("score", self.runs(evaluated_with=CUE_OFF)),
            "r2_intermittent": ("r2_intermittent", sizes),
            "plateau": ("plateau", self.runs()),
            "median_speed": ("best_median_speed", sizes),
        }[quantity]
        return [run[name] for run in runs]


def scorecard(study: Study) -> Iterator[Section]:
    results = {name: Results(study, with_trapped) for name, with_trapped in SELECTIONS.items()}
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
        "published": Estimate(float(value), float(sd or math.nan)),
        "published_text": f"{value} ± {sd}" if sd else value,
    }
    digits = min(len(value.partition(".")[2]) + 1, 4) - (float(value) >= 1)
    found = None
    for selection, ours in results.items():
        mean, n = found = found if found and quantity == "occupancy" else ours.value(published)
        text = " ± ".join(f"{part:.{digits}f}" for part in mean if not math.isnan(part))
        row |= {selection: mean, f"{selection}_text": text or None, f"{selection}_n": n}
        row[f"{selection}_outcome"] = outcome(
            value, float(sd or 0), *mean, quantity.startswith("r2")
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
    tallies = [
        {"table": title, "selection": selection, "values": len(group)}
        | {word.replace(" ", "_"): counts[word] for word in _OUTCOMES}
        for title, group in (groups | {"All tables": rows}).items()
        for selection in SELECTIONS
        for counts in [Counter(row[f"{selection}_outcome"] for row in group)]
    ]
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
