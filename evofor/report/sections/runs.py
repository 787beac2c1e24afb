"""Which figures and tables the given runs allow, in the order of the page."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

from evofor.model.summary import TRAPPED_SPEED, TRAPPED_STEP
from evofor.report.conditions import REPLAYED, Condition, Design, Sweep
from evofor.report.content import Figure, Section, Table
from evofor.report.figures import evolution, landscapes, moments, overview, sweeps, waiting
from evofor.report.figures.style import COLUMNS
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.measure.runs import MeasuredRun
from evofor.report.sections import tables

_DRAWN_SWEEPS = 4


def run_sections(design: Design, galleries: int) -> Iterator[Section]:
    keys = [key for key in design.varying if key != REPLAYED]
    along = {key: found for key in keys if (found := list(design.sweeps(key)))}
    groups = [  # dealt in turn, so that each gallery spans the landscapes and their colours
        conditions[start::count]
        for conditions in design.settings.values()
        for count in [math.ceil(len(conditions) / COLUMNS)]
        for start in range(count)
    ]
    folded = list(_galleries(design, groups[:galleries], with_traits=not along))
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
    if len(groups) > min(galleries, 1):
        left_out = len(groups) - len(folded)
        note = f"{left_out:,} more are in the tables only; raise --galleries to draw them."
        yield Section("Other settings", [note] if left_out else [], folded[1:])
    yield Section("Runs", [tables.every_run(design)])


def _galleries(
    design: Design, groups: Sequence[Sequence[Condition]], with_traits: bool
) -> Iterator[Section]:
    """The first one's files have plain names. The others' names end in their settings."""
    endings: set[str] = set()
    for conditions in groups:
        setting = conditions[0].setting
        title = design.label(setting) if setting == design.main else design.departure(setting)
        if len(design.settings[setting]) > COLUMNS:
            span = ", ".join(condition.landscape.label for condition in conditions)
            title = f"{title}: {span}" if title else span
        words = re.findall(r"[a-z0-9.]+", title.lower().replace("μ", "mu")) if endings else []
        ending = "_".join(["", *words])[:60]
        ending += f"_{len(endings) + 1}" * (ending in endings)
        is_main = setting == design.main
        yield Section(title, _gallery(conditions, ending, is_main, with_traits and is_main))
        endings.add(ending)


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
    conditions: Sequence[Condition], ending: str, is_main: bool, with_traits: bool
) -> list[Figure]:
    replicated = any(len(condition.runs) > 1 for condition in conditions)
    first = " Each landscape shows its first untrapped run, if it has one." * replicated
    pooled = " Replicates are averaged, without trapped runs unless all are trapped." * replicated
    crowded = any(len(condition.runs) > evolution.DRAWN_RUNS for condition in conditions)
    cut = any(c.typical[0]["drawn_updates"] < c.typical[0].config.lifespan for c in conditions)
    figures = {
        "landscapes": (
            landscapes.landscapes,
            "Resources (grey) and the path of the last generation's best agent, broken where it "
            "wraps around the torus. Above a generated map is the law of the steps between "
            "successive placements; for uniform resources, that is the distance between two random "
            "sites." + first + " A path that would hide its map is cut short." * cut,
        ),
        "evolution": (
            evolution.evolution,
            "Above: each run's mean fitness, shaded by its standard error across agents. Below: "
            "the population's step-length genes in the first, an early and the last generation."
            + pooled
            + f" At most {evolution.DRAWN_RUNS} runs of a landscape are drawn." * crowded,
        ),
        "moments": (
            moments.run_moments,
            "Second and fourth moments of the last best agent's displacement, with the three fits. "
            "The curves nearly coincide, so each has its residuals below it." + first,
        ),
        "stabilisation": (
            evolution.stabilisation,
            "Best fitness; the divergence of the step-length genes from those of generation 0; and "
            "the two efficiencies whose product is fitness. A dashed line marks where a run's "
            "plateau begins, if it has one."
            + " Curves are of one run; bars give the mean and standard deviation across untrapped "
            "runs." * replicated,
        ),
        "survival": (
            waiting.survival_curves,
            "Survival curves of the last best agent's waiting times: between visits to one site, "
            "between resources, and between new sites." + first,
        ),
        "bound": (
            moments.bound,
            "How far the verdict can be trusted. Left: Γ when the Lévy exponent γ may rise to each "
            "bound, and with the persistent walk, a null model with no second phase, in the Lévy "
            f"walk's place; from up to {BOUND_SAMPLE} trajectories a run, without those that "
            "neither model fits unless there are no others. Right: what each model leaves "
            "unexplained." + pooled,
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
    "The last generation's best agent. Top: its speed genes, with areas for their shares and a bar "
    "at the median. Middle: the turns between its successive steps, in bins of 10°. Bottom: the "
    "running maximum of its return intervals."
)


def _across(design: Design, found: list[Sweep]) -> Iterator[Figure | Table]:
    main, key = found[0], found[0].key
    where = f" At {main.label}." if main.label else ""
    caption = (
        f"Γ and the last best agent's efficiencies across {key}, whose values stand at even "
        f"distances. Lines join the means of untrapped runs. {tables.SPREAD.replace('±', 'A bar')}"
    )
    if len(found) > _DRAWN_SWEEPS:
        caption += f" These are {_DRAWN_SWEEPS} of {len(found):,} sweeps; the tables hold all."
    caption += where * (len(found) == 1)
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
    if not (evolved := [c for c in design.conditions if not c[REPLAYED]]):
        return None
    runs = [run for condition in evolved for run in condition.runs]
    text = (
        "The model has a second optimum, in which speeds fall before the steps shorten. A run "
        f"counts as trapped there if its last population has a median step of {TRAPPED_STEP} or "
        f"more and a median speed of {TRAPPED_SPEED} or less. That holds for "
        f"{sum(run.trapped for run in runs):,} of {len(runs):,} evolved here."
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
    counted = [run for run in runs if run["neither"] <= run["well_fitted"]]
    if not counted:
        return "No run favours a model: in each, most trajectories fit neither."
    positive, others = (
        sum(run["score_well_fitted"] > 0 for run in counted),
        len(runs) - len(counted),
    )
    return (
        f"Γ is positive, in favour of intermittent search, in {positive:,} of {len(counted):,} runs"
        + ", without the trajectories that neither model fits" * any(r["neither"] for r in counted)
        + f". Not counted, since most of their trajectories fit neither: {others:,} more"
        * (others > 0)
        + "."
    )


def run_summary(design: Design) -> Iterator[str]:
    """The findings, in sentences."""
    runs = design.runs
    fitted = [run for run in runs if math.isfinite(run["score"])]
    replays = sum(run.source_config is not None for run in runs)
    trapped = sum(run.trapped for run in runs if not run.source_config)
    varying = [key for key in design.varying if key != REPLAYED]
    varying[:0] = ["landscape"] * (len({c.landscape for c in design.conditions}) > 1)
    yield (
        f"Evolved runs: {len(runs) - replays:,}, of which {trapped:,} trapped."
        + f" Runs replayed under changed rules: {replays:,}." * (replays > 0)
        + " Replays of one run under several seeds are averaged, and count as one."
        * any(run.parts for run in runs)
        + f" Conditions: {len(design.conditions):,}"
        + (f", which differ in {', '.join(varying)}." if varying else ".")
    )
    if fitted:
        total = sum(run["fitted"] for run in fitted)
        on_bound = sum(run["fitted"] * run["on_bound"] for run in fitted)
        yield (
            f"{_in_favour(fitted)} The Lévy exponent sits on its bound in {on_bound / total:.0%} "
            f"of {total:,} fits; where it does, Γ depends on that bound."
        )
    if neither := sum(run["neither"] for run in runs):
        yield f"Trajectories that neither model fits, so that their Γ says little: {neither:,}."
    if unclassified := sum(run["unclassified"] for run in runs):
        reason = next(filter(None, (run.entry.values["reason"] for run in runs)))
        yield f"Trajectories that could not be classified: {unclassified:,} (the first: {reason})."
