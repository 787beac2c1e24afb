"""Which figures and tables the given runs allow, in the order of the page."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from evofor.model.summary import TRAPPED_SPEED, TRAPPED_STEP
from evofor.report.figures import evolution, landscapes, moments, overview, sweeps, waiting
from evofor.report.figures.style import COLUMNS
from evofor.report.measure.design import Condition, Design, Sweep
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.measure.runs import MeasuredRun
from evofor.report.page.content import Figure, Section, Table
from evofor.report.sections import tables
from evofor.report.sections.foragers import forager_section
from evofor.report.sections.galleries import gallery_titles
from evofor.rules.fitness import fitness_meaning
from evofor.stats.conditions import REPLAYED
from evofor.stats.method import Method

_DRAWN_SWEEPS = 4


def run_sections(design: Design, galleries: int, method: Method) -> Iterator[Section]:
    keys = [key for key in design.varying if key != REPLAYED]
    along = {key: found for key in keys if (found := list(design.sweeps(key)))}
    lots, folded = design.galleries(COLUMNS), []
    for conditions, title, ending in gallery_titles(design, lots[:galleries]):
        is_main = conditions[0].setting == design.main
        figures = _gallery(conditions, method, ending, is_main, with_traits=is_main and not along)
        folded.append(Section(title, figures))
    if foragers := forager_section(design, galleries):
        yield foragers
    if _any_classified(design.conditions):
        yield Section("Intermittent or Lévy?", [_overview(design), tables.model_comparison(design)])
    if folded:
        about = [f"The main setting: {folded[0].title}."] if folded[0].title else []
        yield Section("Evolved search", [*about, *folded[0].items])
    for key, found in along.items():
        yield Section(f"Across {key}", list(_across(design, found)))
    if (replays := tables.replays(design)).rows:
        yield Section(replays.caption.partition(":")[0], [replays])
    if trapped := _trapped(design):
        yield trapped
    general = [table for table in (tables.occupancy(design), tables.waiting(design)) if table.rows]
    yield Section("Maps and waiting times", general)
    if len(lots) > min(galleries, 1):
        left_out = len(lots) - len(folded)
        note = f"{left_out:,} more are in the tables only; raise --galleries to draw them."
        yield Section("Other settings", [note] if left_out else [], folded[1:])
    yield Section("Runs", [tables.every_run(design)])


def _any_classified(conditions: Sequence[Condition]) -> bool:
    return any(math.isfinite(run["score"]) for c in conditions for run in c.runs)


def _overview(design: Design) -> Figure:
    rows: list[tuple[str, Sequence[Condition]]]
    if len(design.settings) == 1:
        rows = [(condition.landscape.label, [condition]) for condition in design.conditions]
    else:
        rows = [(design.departure(setting), group) for setting, group in design.settings.items()]
    caption = "Γ of each run, averaged over its classified trajectories."
    if len(design.settings) > 1:
        caption += " The first row is the main setting, and the others say how they differ from it."
    if len(rows) > overview.DRAWN_ROWS:
        caption += f" These are the first {overview.DRAWN_ROWS} of {len(rows):,} rows."
    return Figure("scores", caption, partial(overview.scores, rows[: overview.DRAWN_ROWS]))


def _gallery(
    conditions: Sequence[Condition], method: Method, ending: str, is_main: bool, with_traits: bool
) -> list[Figure]:
    run, first, pooled, bars, limit = conditions[0].runs[0], "", "", "", ""
    if any(len(condition.runs) > 1 for condition in conditions):
        first, pooled = " Each landscape shows its first run.", " Replicates are averaged."
        bars = " Curves are of one run; bars give the mean and standard deviation across runs."
        if any(run.trapped for condition in conditions for run in condition.runs):
            unless = " Trapped runs are passed over, unless all are trapped."
            first, pooled, bars = first + unless, pooled + unless, bars + unless
    if any(len(condition.runs) > evolution.DRAWN_RUNS for condition in conditions):
        limit = f" At most {evolution.DRAWN_RUNS} runs of a landscape are used."
    meaning = f" Fitness is {fitness_meaning(run.config.fitness)}."
    weighted = " Each mode counts by its share of the time." if run.config.modes > 1 else ""
    plateau = ""
    if run["can_be_trapped"]:
        plateau = " A dashed line marks where a run's plateau begins, if it has one."
    laws = ""
    if any(landscapes.has_placement_law(condition.config) for condition in conditions):
        laws = (
            " Above the maps is the law of the steps between successive placements; for uniform "
            "resources, that is the distance between two random sites."
        )
    figures: dict[str, tuple[Callable[..., Any], str]] = {
        "landscapes": (
            landscapes.landscapes,
            "Resources (grey) and the path of the last generation's best agent, broken where it "
            "wraps around the torus, and cut short if it would hide its map." + laws + first,
        ),
        "evolution": (
            evolution.evolution,
            "Above: each run's mean fitness, shaded by its standard error across agents. Below: "
            "the population's step-length genes in the first, an early and the last generation."
            + meaning
            + weighted
            + pooled
            + limit,
        ),
        "moments": (
            partial(moments.run_moments, method=method),
            "Second and fourth moments of the last best agent's displacement, with the three fits. "
            "The curves nearly coincide, so each has its residuals below it." + first,
        ),
        "stabilisation": (
            evolution.stabilisation,
            "Best fitness; the divergence of the step-length genes from those of generation 0; and "
            "the energetic and coverage efficiencies." + meaning + plateau + bars,
        ),
        "survival": (
            waiting.survival_curves,
            "Survival curves of the last best agent's waiting times: between visits to one site, "
            "between resources, and between new sites." + first,
        ),
        "bound": (
            partial(moments.bound, method=method),
            "How far the verdict can be trusted. Left: Γ when the Lévy exponent γ may rise to each "
            "bound, and with the persistent walk, a null model with no second phase, in the Lévy "
            f"walk's place; from up to {BOUND_SAMPLE} trajectories a run, without those that "
            "neither model fits unless there are no others. Right: what each model leaves "
            "unexplained." + pooled + limit,
        ),
    }
    omitted = set() if is_main else {"stabilisation", "survival", "bound"}
    omitted |= set() if _any_classified(conditions) else {"moments", "bound"}
    items = [
        Figure(name + ending, caption, partial(draw, conditions))
        for name, (draw, caption) in figures.items()
        if name not in omitted
    ]
    if with_traits:
        alone = Sweep("size", "", list(conditions))
        items.insert(3, Figure("traits" + ending, _TRAITS + first, partial(sweeps.traits, alone)))
    return items


_TRAITS = (
    "The last generation's best agent. Top: its speed genes, in the modes that it uses, with areas "
    "for their shares and a bar at the median. Middle: the turns between its successive steps, in "
    "bins of 10°. Bottom: the running maximum of its return intervals."
)


def _across(design: Design, found: list[Sweep]) -> Iterator[Figure | Table]:
    main, key = found[0], found[0].key
    trapped = any(run.trapped for run in design.runs)
    where = f" At {main.label}." if main.label else ""
    caption = (
        f"Γ and the last best agent's efficiencies across {key}, whose values stand at even "
        f"distances. Lines join the means{', without trapped runs' if trapped else ''}. "
        + tables.SPREAD.replace("±", "A bar")
    )
    if len(found) > _DRAWN_SWEEPS:
        caption += f" These are {_DRAWN_SWEEPS} of {len(found):,} sweeps; the tables hold all."
    if len(found) == 1:
        caption += where
    yield Figure(f"across_{key}", caption, partial(sweeps.trends, found[:_DRAWN_SWEEPS]))
    if len(main.values) > sweeps.DRAWN_VALUES or len(main.by_landscape()) > COLUMNS:
        where += f" At most {sweeps.DRAWN_VALUES} values and {COLUMNS} landscapes are drawn."
    caption = f"The last population's step-length genes across {key}.{where}"
    yield Figure(f"across_{key}_steps", caption, partial(sweeps.step_lengths, main))
    yield Figure(f"across_{key}_traits", _TRAITS + where, partial(sweeps.traits, main))
    if key == "size":
        yield tables.waiting_across_sizes(design, found)
    if key == "fitness" and (ablation := tables.ablation(design)).rows:
        yield ablation


def _trapped(design: Design) -> Section | None:
    if not (
        evolved := [c for c in design.conditions if not c[REPLAYED] and c.runs[0]["can_be_trapped"]]
    ):
        return None
    runs = [run for condition in evolved for run in condition.runs]
    text = (
        "The model has a second optimum, in which speeds fall before the steps shorten. A run "
        f"counts as trapped there if its last population has a median step of {TRAPPED_STEP} or "
        f"more and a median speed of {TRAPPED_SPEED} or less. That holds for "
        f"{sum(run.trapped for run in runs):,} of {len(runs):,} runs of the paper's forager."
    )
    caption = (
        "Where each run ended. The shaded region counts as trapped. On the left, landscapes are "
        "set a little apart, since medians often coincide."
    )
    return Section(
        "Trapped runs", [text, Figure("trapped", caption, partial(overview.traps, evolved))]
    )


def _in_favour(runs: Sequence[MeasuredRun]) -> str:
    """Fits called "neither" have no say, nor has a run that is mostly such."""
    counted = [run for run in runs if run["neither"] <= run["score_well_fitted_n"]]
    if not counted:
        return "No run favours a model: in each, most trajectories fit neither."
    positive = sum(run["score_well_fitted"] > 0 for run in counted)
    text = (
        f"Γ is positive, in favour of intermittent search, in {positive:,} of {len(counted):,} runs"
    )
    if any(run["neither"] for run in counted):
        text += ", without the trajectories that neither model fits"
    if others := len(runs) - len(counted):
        text += f". Not counted, since most of their trajectories fit neither: {others:,} more"
    return text + "."


def run_summary(design: Design) -> Iterator[str]:
    """The findings, in sentences."""
    runs = design.runs
    fitted = [run for run in runs if math.isfinite(run["score"])]
    evolved = [run for run in runs if not run.source_config]
    judged = [run.trapped for run in evolved if run["can_be_trapped"]]
    text = f"Evolved runs: {len(evolved):,}"
    if 0 < len(judged) < len(evolved):
        text += f", of which {len(judged):,} have the paper's forager ({sum(judged):,} trapped)"
    elif judged:
        text += f", of which {sum(judged):,} trapped"
    if replays := len(runs) - len(evolved):
        text += f". Runs replayed under changed rules: {replays:,}"
    if any(run.parts for run in runs):
        text += ". Replays of one run under several seeds are averaged, and count as one"
    text += f". Conditions: {len(design.conditions):,}"
    varying = [key for key in design.varying if key != REPLAYED]
    if len({condition.landscape for condition in design.conditions}) > 1:
        varying.insert(0, "landscape")
    yield text + (f", which differ in {', '.join(varying)}." if varying else ".")
    if fitted:
        total = sum(run["score_n"] for run in fitted)
        on_bound = sum(run["score_n"] * run["on_bound"] for run in fitted)
        yield (
            f"{_in_favour(fitted)} The Lévy exponent sits on its bound in {on_bound / total:.0%} "
            f"of {total:,} fits; where it does, Γ depends on that bound."
        )
    if neither := sum(run["neither"] for run in runs):
        yield f"Trajectories that neither model fits, so that their Γ says little: {neither:,}."
    if unclassified := sum(run["unclassified"] for run in runs):
        reason = next(filter(None, (run["reason"] for run in runs)))
        yield f"Trajectories that could not be classified: {unclassified:,} (the first: {reason})."
