"""The tables of runs."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from evofor.report.measure.design import Condition, Design, Sweep, estimate, neither_share
from evofor.report.measure.runs import LATE, MeasuredRun
from evofor.report.measure.series import WAITS
from evofor.report.page.content import Column, Table, neither_column
from evofor.report.sections.rows import (
    LANDSCAPE,
    Cells,
    Runs,
    by_condition,
    explained,
    key_cells,
    key_columns,
    keyed_table,
    selections,
)
from evofor.stats.conditions import REPLAYED
from evofor.stats.estimate import Estimate
from evofor.stats.method import VERDICTS
from evofor.stats.movements import COUNTS, WITH_INTERVALS, counts_of

SPREAD = "± is the standard deviation across runs or, for a single run, across its generations."
_FITS = [
    Column("score", "Γ", ".4f"),
    Column("r2_intermittent", "R²_IS", ".4f"),
    Column("r2_levy", "R²_LW", ".4f"),
    Column("r2_persistent", "R²_P", ".4f"),
]
_EFFICIENCIES = [
    Column("fitness", "Fitness", "#.3g"),
    Column("eta_energy", "η_E", ".3f"),
    Column("eta_coverage", "η_C", ".3f"),
]
_RATIOS = [Column(f"{w}_ratio", w.replace("_", " ").capitalize(), ".1f") for w in WAITS]


def model_comparison(design: Design) -> Table:
    def cells(runs: Runs) -> Cells:
        on_bound = estimate(runs, "on_bound").mean
        names = "score_well_fitted", *(fit.name for fit in _FITS)
        shares = {"on_bound": on_bound, "neither_share": neither_share(runs)}
        return {name: estimate(runs, name) for name in names} | shares

    caption = (
        "Model comparison. Adjusted R² of intermittent search (IS), the Lévy walk (LW) and the "
        f"persistent walk (P), with Γ = R²_IS − R²_LW. {SPREAD} The last column is the share of "
        "Lévy fits whose γ sits on its upper bound."
    )
    rows = by_condition(design, cells)
    neither = neither_column(rows)
    without = Column("score_well_fitted", "Γ without those", ".4f").shown_if(neither.heading)
    columns = [_FITS[0], neither, without, *_FITS[1:], Column("on_bound", "γ on bound", ".0%")]
    return keyed_table("model_comparison", caption, design, columns, rows)


def occupancy(design: Design) -> Table:
    """One row for each kind of map, however many settings share it."""
    kinds: dict[tuple[Any, ...], dict[str, float]] = {}
    for condition in design.conditions:
        if not condition[REPLAYED]:
            density = condition.runs[0].config.identity()["density"]
            kind = condition["size"], density, condition.landscape
            for run in condition.runs:
                kinds.setdefault(kind, {})[run["map"]] = run["occupancy"]
    rows = [
        {"size": size, "density": density, "landscape": land.key, "label": land.label}
        | {"maps": len(maps), "occupancy": Estimate.of(maps.values())}
        for (size, density, land), maps in kinds.items()
    ]
    columns = [Column("size", "size"), Column("density", "density"), *LANDSCAPE]
    columns += [Column("maps", "Maps", "d"), Column("occupancy", "Occupancy", ".4f")]
    caption = (
        "Realised occupancy: the share of sites that bear a resource before any is eaten. Lévy "
        "dust falls short of its density because placements repeat. ± is across maps."
    )
    return Table("occupancy", caption, columns, rows)


def _ablation_cells(product: Runs, energy: Runs) -> Cells:
    before, after = (estimate(runs, "eta_coverage_late") for runs in (product, energy))
    retained = 100 * after.mean / before.mean
    spread = retained * math.hypot(before.sd / before.mean, after.sd / after.mean)
    return {
        "eta_coverage_product": before,
        "eta_coverage_energy": after,
        "retained_percent": Estimate(retained, spread),
        "score_energy": estimate(energy, "score_late"),
        "neither_share_energy": neither_share(energy, "_late"),
    }


def ablation(design: Design) -> Table:
    rows = []
    for energy in design.conditions:
        if energy["fitness"] == "energy" and (product := design.sibling(energy, fitness="product")):
            for with_trapped, counts in selections(product.runs + energy.runs):
                groups = product.select(with_trapped), energy.select(with_trapped)
                rows.append(key_cells(design, energy) | counts | _ablation_cells(*groups))
    columns = [
        Column("eta_coverage_product", "η_C under η_E η_C", ".4f"),
        Column("eta_coverage_energy", "η_C under η_E", ".4f"),
        Column("retained_percent", "Retained (%)", ".1f"),
        Column("score_energy", "Γ under η_E", ".4f"),
        neither_column(rows, "neither_share_energy"),
    ]
    caption = (
        f"Fitness ablation: evolution under η_E η_C against η_E alone, over the best agents of the "
        f"last {LATE} generations. n counts the runs of both. {SPREAD}"
    )
    return keyed_table("ablation", caption, design, columns, rows, without="fitness")


def _replay_pairs(design: Design, replayed: Condition) -> dict[MeasuredRun, MeasuredRun]:
    """Each replay whose evolved run is in the report, and that run."""
    source = design.sibling(replayed, **{REPLAYED: ""})
    by_seed = {run.config.seed: run for run in (source.runs if source else ())}
    seeds = {run: run.source_config.seed for run in replayed.runs if run.source_config}
    return {run: by_seed[seed] for run, seed in seeds.items() if seed in by_seed}


def _replay_cells(pairs: dict[MeasuredRun, MeasuredRun], runs: Runs) -> Cells:
    scores = [run["score"] for run in runs if math.isfinite(run["score"])]
    return {
        "same_maps": all(file["map"] == pairs[run]["map"] for run in runs for file in run.files),
        "score_evolved": estimate([pairs[run] for run in runs], "score"),
        "score_replayed": estimate(runs, "score"),
        "neither_share_evolved": neither_share([pairs[run] for run in runs]),
        "neither_share_replayed": neither_share(runs),
        "score_replayed_min": min(scores, default=None),
        "score_replayed_max": max(scores, default=None),
        "r2_levy_replayed": estimate(runs, "r2_levy"),
    }


def replays(design: Design) -> Table:
    rows = []
    for condition in design.conditions:
        if pairs := _replay_pairs(design, condition):
            for with_trapped, counts in selections(list(pairs)):
                runs = [run for run in pairs if with_trapped or not run.trapped]
                rows.append(key_cells(design, condition) | counts | _replay_cells(pairs, runs))
    cue_off = all(row[REPLAYED] == "p_cue = 0" for row in rows)
    before, after = ("cue on", "cue off") if cue_off else ("as evolved", "replayed")
    columns = [
        Column("same_maps", "Same maps").shown_if(not all(row["same_maps"] for row in rows)),
        Column("score_evolved", f"Γ, {before}", ".4f"),
        neither_column(rows, "neither_share_evolved", f"Neither, {before}"),
        Column("score_replayed", f"Γ, {after}", ".4f"),
        neither_column(rows, "neither_share_replayed", f"Neither, {after}"),
        Column("score_replayed_min", "Lowest", ".4f"),
        Column("score_replayed_max", "Highest", ".4f"),
        Column("r2_levy_replayed", f"R²_LW, {after}", ".4f"),
    ]
    caption = (
        f"{'Cue on and off' if cue_off else 'Changed rules'}: stored genomes live again without "
        "further evolution, and are set against the same generations of their own runs"
        f"{'' if columns[0].heading else ', on the same maps'}. Lowest and highest are run-level "
        f"means of Γ, {after}. {SPREAD}"
    )
    return keyed_table("replays", caption, design, columns, rows)


def waiting(design: Design) -> Table:
    def cells(runs: Runs) -> Cells:
        ratios = {ratio.name: _median([run[ratio.name] for run in runs]) for ratio in _RATIOS}
        return {column.name: estimate(runs, column.name) for column in _EFFICIENCIES} | ratios

    caption = (
        "Waiting times of the last generation's best agent, with its fitness and efficiencies (± "
        "across runs). The last three columns give q95/median of the intervals between returns to "
        "a site, between resources and between new sites, as the median across runs."
    )
    rows = by_condition(design, cells)
    return keyed_table("waiting_times", caption, design, [*_EFFICIENCIES, *_RATIOS], rows)


def _across_sizes_cells(sizes: Sequence[Runs]) -> Cells:
    """Every size counts once, whatever its number of runs."""
    cells = {}
    for name in (column.name for column in _EFFICIENCIES):
        cells[name] = Estimate.of(estimate(runs, name).mean for runs in sizes)
    for name in (column.name for column in _RATIOS):
        ratios = [_median([run[name] for run in runs]) for runs in sizes]
        cells[name] = Estimate(_median(ratios), Estimate.of(ratios).sd)
    return cells


def waiting_across_sizes(design: Design, sweeps: Sequence[Sweep]) -> Table:
    rows = [
        key_cells(design, family[0])
        | counts
        | _across_sizes_cells([c.select(which) for c in family])
        for sweep in sweeps
        for family in sweep.by_landscape()
        for which, counts in selections([run for c in family for run in c.runs])
    ]
    caption = (
        "Waiting times across sizes, each size counting once: the mean of fitness and the "
        "efficiencies, and the median of q95/median. ± is across sizes."
    )
    columns = [*_EFFICIENCIES, *_RATIOS]
    rows = [row | {"size": None, "condition": None} for row in rows]
    return keyed_table("waiting_times_across_sizes", caption, design, columns, rows, without="size")


def every_run(design: Design) -> Table:
    judged = any(run["can_be_trapped"] for run in design.runs)
    numbers = [
        *_EFFICIENCIES[1:],
        Column("median_step", "Step", "g"),
        Column("median_speed", "Speed", "g"),
        Column("plateau", "Plateau", ".0f").shown_if(judged),
        _FITS[0],
        *(Column(column.name) for column in (*_FITS[1:], _EFFICIENCIES[0], *_RATIOS)),
        *map(Column, ("on_bound", "occupancy", "trajectories", *VERDICTS)),
        *map(Column, ("score_late", "best_median_speed", "intake")),
        Column("movement", "Movement").shown_if(counts_of(design.runs)),
        *map(Column, ("movement_probability", *COUNTS.values())),
        *map(Column, ("phase_generation", "phase_model", "fast_share", *WITH_INTERVALS)),
    ]
    rows = [
        key_cells(design, condition)
        | {"source": str(run.path), "seed": str(run.config.seed)}
        | {"trapped": run.trapped if run["can_be_trapped"] else None}
        | ({"state": "trapped", "mark": "warning"} if run.trapped else {"state": ""})
        | {column.name: run[column.name] for column in numbers}
        | {"neither_share": neither_share([run])}
        for condition in design.conditions
        for replicate in condition.runs
        for run in replicate.files
    ]
    labels = [
        Column("seed", "seed"),
        Column("trapped"),
        Column("state", "State", in_csv=False).shown_if(judged),
    ]
    caption = (
        "Every run: its last best agent's efficiencies, its last population's median step and "
        "speed genes, its mean Γ, and the movement of most of its identified trajectories."
    )
    if judged:
        caption += (
            " The plateau is the generation from which a run of the paper's forager is level."
        )
    if any(run.config.modes > 1 for run in design.runs):
        caption += " The genes are those of the mode that takes the most time."
    columns = [
        Column("source"),
        *key_columns(design, rows),
        *labels,
        *numbers,
        neither_column(rows),
    ]
    return Table("runs", explained(caption, columns), columns, rows)


def _median(values: Sequence[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return statistics.median(known) if known else math.nan
