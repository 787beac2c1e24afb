"""What kind of movement the runs' paths are, and the figures that tracks share with them."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from evofor.report.figures import movement, overview
from evofor.report.figures.movement import Case
from evofor.report.measure.design import Condition, Design
from evofor.report.measure.examples import Example
from evofor.report.page.content import Column, Figure, Section, Table
from evofor.report.sections.rows import Cells, Runs, by_condition, keyed_table, overview_rows
from evofor.stats.estimate import Estimate
from evofor.stats.identification.evidence import EXPECTED
from evofor.stats.identification.steps import MIN_STEPS
from evofor.stats.movements import (
    COUNTS,
    OF_PHASES,
    counts_of,
    in_a_sentence,
    prevailing,
    spell_probability,
)
from evofor.store.reader import open_run

PHASE_COLUMNS = [
    Column("fast_share", "Time fast", ".1%"),
    *(Column(n, h, ".3g") for n, h in zip(OF_PHASES, ("D", "v", "λ_BD", "λ_DB"), strict=True)),
]
PHASE_WORDS = (
    "D is the slow phase's diffusivity and v the fast phase's speed; λ_BD and λ_DB are the rates "
    "at which the fast and the slow phase end."
)
_PATH_NOT_GENES = (
    "The movement describes a path, not the genes behind it. A forager with two modes shows no "
    "phases if the modes are alike, or if it leaves one of them at once. One that has hardly "
    "evolved mixes jumps with slow crawls, which is “other”."
)
_HOW_TO_READ = (
    "From the left: the path, from its black dot; its spread, the mean square displacement, "
    "beside the dashed line of plain diffusion; how alike two steps a lag apart are in direction, "
    "speed and straightness, where the grey band is chance; and the shares of steps, and of "
    "straight runs, that are at least so long."
)


def case(name: str, answer: str, probability: float, reason: str, load: partial[Example]) -> Case:
    return Case(name, answer, reason or f"probability {spell_probability(probability)}", load)


def count_columns(rows: Sequence[Cells]) -> list[Column]:
    """The page shows the answers that were given."""
    return [
        Column(column, name, ",d").shown_if(any(row[column] for row in rows))
        for name, column in COUNTS.items()
    ]


def case_figures(
    cases: Sequence[Case], name: str, which: str, length: str, time: str
) -> Iterator[Figure]:
    """`name` has a place for the figure's kind, and `which` says how the paths were chosen."""
    if two := [case for case in cases if case.movement == "two-phase"]:
        caption = (
            "Two-phase paths, from their black dots, with each step coloured by the phase that "
            "was inferred from the positions alone. Right: the speed of each step around the first "
            "switches, with the fast phase shaded. Real phases last for several steps, and differ "
            "in speed or in straightness."
        )
        yield Figure(name.format("phases"), caption, partial(movement.phases, two, length, time))
    if cases:
        answers = [answer for answer in EXPECTED if any(c.movement == answer for c in cases)]
        expected = "".join(
            f" To expect of “{answer}”: {_lower(EXPECTED[answer])}" for answer in answers
        )
        caption = f"The evidence behind the answers, for {which}. {_HOW_TO_READ}{expected}"
        draw = partial(movement.evidence, cases, length, time)
        yield Figure(name.format("evidence"), caption, draw)


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def run_figures(conditions: Sequence[Condition], ending: str) -> Iterator[Figure]:
    long_enough = [c for c in conditions if c.config.lifespan >= MIN_STEPS]
    cases = [found for condition in long_enough if (found := _typical_case(condition))]
    which = "the latest trajectory that has its landscape's commonest answer"
    return case_figures(cases, "{}" + ending, which, "sites", "update")


def _typical_case(condition: Condition) -> Case | None:
    commonest = next(iter(counts_of(condition.typical)), None)
    for file in (file for run in condition.typical for file in run.files):
        if commonest and commonest in file["latest"]:
            generation, probability, reason = file["latest"][commonest]
            name = f"{condition.title}, generation {generation:,}"
            load = partial(_read_example, file.path, generation)
            return case(name, commonest, probability, reason, load)
    return None


def _read_example(path: Path, generation: int) -> Example:
    with open_run(path) as run:
        return Example.of(run.trajectory(generation))


def movement_summary(design: Design) -> Iterator[str]:
    if not (counts := counts_of(design.runs)):
        return
    text = in_a_sentence(
        counts, "identified trajectory", "identified trajectories of the best foragers"
    )
    if len(runs := design.runs) > 1:
        answers = [prevailing(counts_of([run])) for run in runs]
        ordered = sorted(dict.fromkeys(filter(None, answers)), key=answers.count, reverse=True)
        tally = ", ".join(f"{answers.count(answer):,} {answer}" for answer in ordered)
        text += f" Runs, by the answer of most of their trajectories: {tally}."
    yield text


def movement_section(design: Design, figures: Sequence[Figure]) -> Section | None:
    """`figures` are the main setting's phases and evidence."""
    if not counts_of(design.runs):
        return None
    groups, note = overview_rows(design, overview.DRAWN_ROWS)
    rows = [(label, counts_of(r for c in group for r in c.runs)) for label, group in groups]
    caption = f"What kind of movement the best foragers' trajectories are.{note}"
    shares = Figure("movement", caption, partial(movement.shares, [r for r in rows if r[1]]))
    return Section("Movement", [_PATH_NOT_GENES, shares, movement_table(design), *figures])


def _mean_of_means(groups: Sequence[Runs], name: str) -> Estimate:
    return Estimate.of(Estimate.of(file[name] for file in files).mean for files in groups)


def movement_table(design: Design) -> Table:
    def cells(runs: Runs) -> Cells:
        counts = counts_of(runs)
        files = [run.files for run in runs]  # a run's replays are one replicate
        return (
            {"movement": prevailing(counts), "identified": sum(counts.values())}
            | {column: counts.get(name, 0) for name, column in COUNTS.items()}
            | {column.name: _mean_of_means(files, column.name) for column in PHASE_COLUMNS}
        )

    rows = by_condition(design, cells)
    has_phases = any(row[COUNTS["two-phase"]] for row in rows)
    columns = [Column("movement", "Movement"), Column("identified", "Identified", ",d")]
    columns += [*count_columns(rows), *(column.shown_if(has_phases) for column in PHASE_COLUMNS)]
    caption = (
        "The movement of more than half of each condition's identified trajectories, or else "
        "“mixed”, and how many have each answer."
    )
    if has_phases:
        caption += (
            " The last five columns are means over each run's latest two-phase trajectory, in "
            f"sites and updates, and ± is across runs. {PHASE_WORDS}"
        )
    return keyed_table("movement", caption, design, columns, rows)
