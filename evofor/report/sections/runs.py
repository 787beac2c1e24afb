"""Which figures and tables the given runs allow, in the order of the page."""

import math
from collections.abc import Iterator
from functools import partial

from evofor.model.summary import TRAPPED_SPEED, TRAPPED_STEP
from evofor.report.figures import overview, sweeps
from evofor.report.figures.style import COLUMNS
from evofor.report.measure.design import Design, Sweep
from evofor.report.page.content import Figure, Section, Table
from evofor.report.sections import tables
from evofor.report.sections.foragers import forager_section
from evofor.report.sections.galleries import TRAITS, any_classified, gallery, gallery_titles
from evofor.report.sections.movement import movement_section, run_figures
from evofor.report.sections.rows import PAPERS_RULE, overview_rows
from evofor.stats.conditions import REPLAYED
from evofor.stats.method import Method

_DRAWN_SWEEPS = 4
_OF_ANY_SETTING = ["landscapes", "evolution", "moments"]


def run_sections(design: Design, galleries: int, method: Method) -> Iterator[Section]:
    keys = [key for key in design.varying if key != REPLAYED]
    along = {key: found for key in keys if (found := list(design.sweeps(key)))}
    lots = design.galleries(COLUMNS)
    main = [*_OF_ANY_SETTING, "stabilisation", "survival", "bound", *([] if along else ["traits"])]
    # Of a large sweep, a few more settings would say little that its own sections do not.
    is_large = len(lots) > 2 * galleries
    drawn = [lot for lot in lots[:galleries] if not is_large or lot[0].setting == design.main]
    folded: list[Section] = []
    checks: list[Figure] = []
    for conditions, title, ending in gallery_titles(design, drawn):
        wanted = main if conditions[0].setting == design.main else _OF_ANY_SETTING
        figures = gallery(conditions, method, ending, wanted)
        (figures if folded else checks).extend(run_figures(conditions, ending))
        folded.append(Section(title, figures))
    if movement := movement_section(design, checks):
        yield movement
    if foragers := forager_section(design, galleries):
        yield foragers
    if any_classified(design.conditions):
        items = _overview(design), tables.model_comparison(design)
        yield Section("The paper's rule: Γ", [PAPERS_RULE, *items])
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
        enough = f" to {math.ceil(len(lots) / 2):,} or more" if is_large else ""
        note = f"{left_out:,} more are in the tables only; raise --galleries{enough} to draw them."
        yield Section("Other settings", [note] if left_out else [], folded[1:])
    yield Section("Runs", [tables.every_run(design)])


def _overview(design: Design) -> Figure:
    rows, note = overview_rows(design, overview.DRAWN_ROWS)
    caption = f"Γ of each run, averaged over its classified trajectories.{note}"
    return Figure("scores", caption, partial(overview.scores, rows))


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
    yield Figure(f"across_{key}_traits", TRAITS + where, partial(sweeps.traits, main))
    if key == "size":
        yield tables.waiting_across_sizes(design, found)
    if key == "fitness" and (ablation := tables.ablation(design)).rows:
        yield ablation


def _trapped(design: Design) -> Section | None:
    evolved = [c for c in design.conditions if not c[REPLAYED] and c.runs[0]["can_be_trapped"]]
    if not evolved:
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
