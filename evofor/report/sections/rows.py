"""What tables of runs share. A row with some trapped runs is followed by one without those."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from evofor.report.measure.design import Condition, Design
from evofor.report.measure.runs import MeasuredRun
from evofor.report.page.content import Column, Table
from evofor.results.run_table import KEY_COLUMNS
from evofor.stats.conditions import REPLAYED

Runs = Sequence[MeasuredRun]
Cells = dict[str, Any]
_NEITHER = "“Neither” is the share of paths that fit neither model; their Γ says little."
PAPERS_RULE = (
    "The paper's rule only says which of two models is nearer to a path: Γ is positive if that is "
    "intermittent search, and negative if it is the Lévy walk. A plain random walk has Γ > 0 too, "
    "so neither Γ nor its verdict says what kind of movement a path is."
)
LANDSCAPE = [Column("landscape"), Column("label", "Landscape", in_csv=False)]


def by_condition(design: Design, cells: Callable[[Runs], Cells]) -> list[Cells]:
    return [
        key_cells(design, condition) | counts | cells(condition.select(with_trapped))
        for condition in design.conditions
        for with_trapped, counts in selections(condition.runs)
    ]


def overview_rows(design: Design, most: int) -> tuple[list[tuple[str, Sequence[Condition]]], str]:
    """The labelled rows of a figure of all runs, and what its caption says of them."""
    rows: list[tuple[str, Sequence[Condition]]]
    if len(design.settings) == 1:
        rows, note = [(c.landscape.label, [c]) for c in design.conditions], ""
    else:
        rows = [(design.departure(setting), group) for setting, group in design.settings.items()]
        note = " The first row is the main setting, and the others say how they differ from it."
    if len(rows) > most:
        note += f" These are the first {most} of {len(rows):,} rows."
    return rows[:most], note


def explained(caption: str, columns: list[Column]) -> str:
    shown = any(column.heading.startswith("Neither") for column in columns)
    return f"{caption} {_NEITHER}" if shown else caption


def keyed_table(
    name: str,
    caption: str,
    design: Design,
    columns: list[Column],
    rows: list[Cells],
    without: str = "",
) -> Table:
    keys = key_columns(design, rows, without)
    judged = any(row.get("trapped") is not None for row in rows)
    counts = [
        Column("selection", "Runs").shown_if(judged),
        Column("runs", "n", "d"),
        Column("trapped", "Trapped", "d").shown_if(judged),
    ]
    return Table(name, explained(caption, columns), [*keys, *counts, *columns], rows)


def key_columns(design: Design, rows: list[Cells], without: str = "") -> list[Column]:
    """Of the keys that vary in the report, the page shows those that this table needs."""
    main = design.settings[design.main][0]
    keys = []
    for key in design.varying:
        if key != without:
            column = Column(KEY_COLUMNS.get(key, key), key.replace(REPLAYED, "evaluated with"))
            keys.append(column.shown_if(any(row[column.name] != main[key] for row in rows)))
    return [Column("condition"), *keys, *LANDSCAPE]


def key_cells(design: Design, condition: Condition) -> Cells:
    landscape = condition.landscape
    names = {"condition": condition.name, "landscape": landscape.key, "label": landscape.label}
    return names | {KEY_COLUMNS.get(key, key): condition[key] for key in design.varying}


def selections(runs: Runs) -> Iterator[tuple[bool, Cells]]:
    trapped = sum(run.trapped for run in runs)
    counts = {
        "runs": len(runs),
        "trapped": trapped if any(r["can_be_trapped"] for r in runs) else None,
    }
    yield True, {"selection": "all", "mark": "warning" if trapped else ""} | counts
    if 0 < trapped < len(runs):
        yield False, {"selection": "untrapped", "runs": len(runs) - trapped, "trapped": 0}
