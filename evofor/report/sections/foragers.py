"""What evolved in foragers with modes, mates or a cue gene, in words, figures and tables."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from functools import partial

from evofor.model.modes import USED_SHARE, Mode, describe_mode
from evofor.report.figures import groups, modes
from evofor.report.figures.style import COLUMNS
from evofor.report.measure.design import Condition, Design
from evofor.report.measure.runs import MeasuredRun
from evofor.report.measure.study import is_beyond_paper
from evofor.report.page.content import Column, Figure, Section, Table
from evofor.report.sections.galleries import gallery_titles
from evofor.report.sections.rows import (
    Cells,
    Runs,
    by_condition,
    key_cells,
    keyed_table,
)
from evofor.stats.conditions import REPLAYED
from evofor.stats.estimate import Estimate

_MODE = [
    Column("share", "Time", ".1%"),
    Column("median_step", "Step", ".1f"),
    Column("median_speed", "Speed", ".1f"),
    Column("median_turn", "Turn", ".0f"),
    Column("switch", "Leave, no meal", ".2%"),
    Column("switch_after_meal", "Leave, after a meal", ".2%"),
    Column("cue", "Cue", ".2%"),
    Column("join", "Join", ".2%"),
]
_MATCHING = (
    "A mode's place in the genome means nothing, so modes are named by what they do in the last "
    "generation: from “local”, which covers the least ground, to “ranging”, which covers the most. "
    f"A mode with under {USED_SHARE:.0%} of the time is “unused”, and its genes drift. Where "
    "only one is left in use, it is “main”."
)


def forager_section(design: Design, galleries: int) -> Section | None:
    if "intake" not in design.runs[0].files[0].values:
        return None
    conditions = [condition for condition in design.conditions if is_beyond_paper(condition.config)]
    if not conditions:
        return Section("Intake", [intake_table(design)])
    items: list[str | Table | Figure] = []
    if any(condition.config.modes > 1 for condition in conditions):
        items.append(_MATCHING)
    lots = [lot for lot in design.galleries(COLUMNS) if is_beyond_paper(lot[0].config)]
    lots.sort(
        key=lambda lot: (bool(lot[0][REPLAYED]), -lot[0].config.modes, -lot[0].config.group_size)
    )
    folded = []
    for lot, title, ending in gallery_titles(design, lots[: max(galleries, 1)]):
        label = design.label(lot[0].setting)
        words = [*([f"At {label}:"] if label else []), *map(_in_words, lot)]
        folded.append(Section(title, [*words, *(_gallery(lot, ending) if galleries else ())]))
    items += folded[0].items
    if series := groups.by_group_size(design):
        caption = (
            "The last generation's intake against the size of its groups, and its chance of "
            "heading for a feeding mate. A dot is a run, and lines join the means."
        )
        if len(series) > groups.DRAWN_SERIES:
            caption += (
                f" These are {groups.DRAWN_SERIES} of {len(series):,} series; the table has all."
            )
        items.append(
            Figure("group_size", caption, partial(groups.intake, series[: groups.DRAWN_SERIES]))
        )
    if len(lots) > len(folded):
        items.append("Some settings are in the tables only; raise --galleries to describe them.")
    items += [modes_table(design, conditions), intake_table(design)]
    return Section("Modes and groups", items, folded[1:])


def forager_summary(design: Design) -> Iterator[str]:
    runs = [run for run in design.runs if run.config.modes > 1 and not run.source_config]
    if runs:
        several = sum(sum(mode.used for _, mode in run.modes) > 1 for run in runs)
        text = f"Of {len(runs):,} runs with several modes, {several:,} use more than one."
        if restricted := sum(map(_is_area_restricted, runs)):
            text += (
                f" In {restricted:,} that is area-restricted search: after a meal most decisions "
                "enter or keep the local mode, and without one most keep the ranging mode."
            )
        yield text
    joining = [
        run["join"] for run in design.runs if run.config.evolve_join and not run.source_config
    ]
    if joining:
        yield (
            f"Runs in which joining is a gene: {len(joining):,}. Their chance of heading for a "
            f"feeding mate ended between {min(joining):.1%} and {max(joining):.1%}."
        )


def _is_area_restricted(run: MeasuredRun) -> bool:
    named = dict(run.modes)
    if run.config.modes != 2 or "local" not in named:
        return False
    local, ranging = named["local"], named["ranging"]
    return ranging.switch_after_meal > 0.5 > max(local.switch_after_meal, ranging.switch)


def _in_words(condition: Condition) -> str:
    config, count = condition.config, len(condition.runs)
    mean, sd = Estimate.of(run["intake"] for run in condition.runs)
    eats = f"{mean:.3f} ± {sd:.3f}" if count > 1 else f"{mean:.3f}"
    company = f"In groups of {config.group_size:,}, a" if config.group_size > 1 else "A"
    text = (
        f"{condition.landscape.label} ({f'medians of {count:,} runs' if count > 1 else 'one run'})."
    )
    for label, matched in condition.modes.items():
        typical = Mode(*map(statistics.median, zip(*map(astuple, matched), strict=True)))
        if config.modes == 1:
            text += f" Its genes: {describe_mode(typical, config)}."
        else:
            where = f", in {len(matched):,} of the runs," if len(matched) < count else ""
            text += f" The {label} mode{where} takes {typical.share:.0%} of the time: "
            text += f"{describe_mode(typical, config)}."
    return f"{text} {company} forager eats {eats} meals an update on average."


def _gallery(conditions: Sequence[Condition], ending: str) -> list[Figure]:
    config = conditions[0].config
    history = "The population's median genes over the generations, with a line for each run."
    path = "The last best agent's path over the resources (grey)"
    if config.modes > 1:
        history = (
            "Each mode's share of the population's time and its median genes over the generations, "
            "with a line for each run. A mode keeps the colour of what it does in the end."
        )
        path += ", coloured by mode"
    if config.group_size > 1:
        path += f", with those of up to {modes.DRAWN_MATES} of its mates as thin lines"
    history += " A speed above the step has no effect, and drifts."
    if any(len(condition.runs) > modes.DRAWN_RUNS for condition in conditions):
        history += f" At most {modes.DRAWN_RUNS} runs of a landscape are drawn."
    path += ". Below it are its meals so far. Each landscape shows its first run."
    figures = [Figure(f"lifetimes{ending}", path, partial(modes.lifetimes, conditions))]
    if not conditions[0][REPLAYED] or config.modes > 1:
        figures.append(Figure(f"modes{ending}", history, partial(modes.history, conditions)))
    return figures


def intake_table(design: Design) -> Table:
    def cells(runs: Runs) -> Cells:
        names = "intake", "join"
        return {name: Estimate.of(run[name] for run in runs) for name in names}

    in_groups = any(condition.config.group_size > 1 for condition in design.conditions)
    columns = [
        Column("intake", "Intake", ".4f"),
        Column("join", "Joining", ".2%").shown_if(in_groups),
    ]
    caption = "Intake: the last generation's meals an update, averaged over all its agents."
    if in_groups:
        caption += (
            " Joining is the median chance that a decision heads for a feeding mate, with each "
            "mode weighted by its share of the time."
        )
    return keyed_table(
        "intake", f"{caption} ± is across runs.", design, columns, by_condition(design, cells)
    )


def modes_table(design: Design, conditions: Sequence[Condition]) -> Table:
    rows = [
        key_cells(design, condition)
        | {"selection": "all", "mode": name, "runs": len(matched)}
        | {
            column.name: Estimate.of(getattr(mode, column.name) for mode in matched)
            for column in _MODE
        }
        for condition in conditions
        for name, matched in condition.modes.items()
    ]
    caption = (
        "The modes in use in the last generation, matched across runs by what they do; n counts "
        "the runs that have each. Steps are in sites, speeds in sites an update and turns in "
        "degrees to either side. The last four columns are chances at a decision. Each gene is the "
        "population's median, and ± is across runs."
    )
    return keyed_table("modes", caption, design, [Column("mode", "Mode"), *_MODE], rows)
