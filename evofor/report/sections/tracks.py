"""The page's sections on tracking files and on the synthetic validation."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from evofor.report.figures import tracks, validation
from evofor.report.figures.movement import Case
from evofor.report.figures.style import plain
from evofor.report.lattice import DRAWN_UPDATES
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.measure.tracks import MeasuredFile
from evofor.report.page.content import Column, Figure, Section, Table, neither_column
from evofor.report.sections.movement import PHASE_COLUMNS, PHASE_WORDS, case, case_figures
from evofor.report.sections.rows import PAPERS_RULE, Cells
from evofor.stats.estimate import Estimate
from evofor.stats.method import VERDICTS
from evofor.stats.movements import OF_PHASES, SUMMARISED, spell_probability
from evofor.stats.validation import confusion, recovery

_SHOWN = {
    "track": ("Track", ""),
    "points": ("Points", ",d"),
    "movement": ("Movement", ""),
    "probability": ("Probability", ""),
    "movement_reason": ("Why undecided", ""),
    "score": ("Γ", ".4f"),
    "r2_intermittent": ("R²_IS", ".4f"),
    "r2_levy": ("R²_LW", ".4f"),
    "r2_persistent": ("R²_P", ".4f"),
    "verdict": ("The paper's verdict", ""),
    "reason": ("Its reason", ""),
}
_MEANS = ("score", "score_well_fitted", "gain")
_VERDICTS = [Column(name, name.capitalize().replace("Levy", "Lévy"), ",d") for name in VERDICTS]


def track_section(files: Sequence[MeasuredFile], galleries: int, bootstrap: int) -> Section:
    parts = [
        Section(
            str(file.path),
            [
                f"How {file.path.name} was read: {'; '.join(file.notes)}.",
                *(_figures(file, number) if number <= galleries else ()),
            ],
        )
        for number, file in enumerate(files, 1)
    ]
    rows = _rows(files)
    items: list[str | Table | Figure] = [_by_track(files, rows)]
    if two_phase := [row for row in rows if row["movement"] == "two-phase"]:
        items.append(_of_phases(two_phase, len(files) > 1))
    chance = " A track can favour either model by chance; --bootstrap 100 tests that."
    items += [PAPERS_RULE + ("" if bootstrap else chance), _by_file(files)]
    if len(files) > galleries:
        items.append(f"Only the first {galleries:,} files are drawn; raise --galleries for more.")
    return Section("Tracks", [*items, *parts[0].items], parts[1:])


def track_summary(files: Sequence[MeasuredFile]) -> str:
    counts = {name: sum(f.values["summary"][name] for f in files) for name in VERDICTS}
    verdicts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    total, verdicts = sum(counts.values()), verdicts.replace("levy", "Lévy")
    return (
        f"Tracking files: {len(files):,}. Tracks: {total:,}. By the paper's rule, "
        f"which only says which of two models is nearer: {verdicts}."
    )


def _figures(file: MeasuredFile, number: int) -> Iterator[Figure]:
    which = "each track"
    if len(file.examples) < len(file.columns["track"]):
        which = "the longest tracks that have each"
    cases = [_case(file, row) for row in file.examples]
    unit = plain(file.columns["time_unit"][0], 12) if cases else ""
    yield from case_figures(cases, f"tracks_{number}_{{}}", which, "length", unit)
    which = "longest tracks" if len(file.columns["track"]) > len(file.drawn) else "tracks"
    caption = (
        f"The {which} of {file.path.name}, each from its start (black dot) and broken at gaps. "
        "Lengths are in the file's unit, or in metres if it has longitude and latitude."
    )
    if max(file.columns["points"]) > DRAWN_UPDATES:
        caption += f" A track's first {DRAWN_UPDATES:,} steps are drawn."
    yield Figure(f"tracks_{number}_paths", caption, partial(tracks.paths, file))
    if "scores_by_bound" in file.values:
        caption = "Their second and fourth moments with the three fits, and the fits' residuals."
        yield Figure(f"tracks_{number}_moments", caption, partial(tracks.track_moments, file))
        caption = (
            f"Left: Γ and the verdict of each classified track. Right: mean Γ of up to "
            f"{BOUND_SAMPLE} tracks when the Lévy exponent γ may rise to each bound, and with the "
            "persistent walk, a null model with no second phase, in the Lévy walk's place. Tracks "
            "that neither model fits are left out of that mean, unless there are no others."
        )
        yield Figure(f"tracks_{number}_verdicts", caption, partial(tracks.verdicts, file))


def _case(file: MeasuredFile, row: int) -> Case:
    answer, chance, reason = (
        file.columns[f"movement{end}"][row] for end in ("", "_probability", "_reason")
    )
    return case(tracks.track_name(file, row), answer, chance, reason, partial(file.example, row))


def _by_file(files: Sequence[MeasuredFile]) -> Table:
    rows = []
    for file in files:
        row = file.values["summary"]
        fitted = row["trajectories"] - row["unclassified"]
        rows.append(
            row
            | {"source": str(file.path), "tracks": row["trajectories"]}
            | {name: Estimate(row[name], row[f"{name}_sd"]) for name in _MEANS}
            | {"neither_share": row["neither"] / fitted if fitted else math.nan}
        )
    columns = [Column("source", "File"), Column("tracks", "Tracks", ",d"), *_VERDICTS]
    neither = neither_column(rows, heading="Share neither")
    columns += [
        Column("score", "Γ", ".4f"),
        neither,
        Column("score_well_fitted", "Γ without those", ".4f").shown_if(neither.heading),
        Column("gain", "R²_IS − R²_P", ".4f"),
        *map(Column, SUMMARISED),
    ]
    caption = (
        "The paper's verdicts in each file, with Γ and the gain of intermittent search over the "
        "persistent walk. ± is the standard deviation across tracks. Where the verdict is "
        "“neither”, both models fit badly, and Γ can be large without meaning much. The gain "
        "leaves those out."
    )
    return Table("tracking_files", caption, columns, rows)


def _rows(files: Sequence[MeasuredFile]) -> list[Cells]:
    rows: list[Cells] = [
        {"source": str(file.path), "condition": str(file.path)}
        | dict(zip(file.columns, cells, strict=True))
        for file in files
        for cells in zip(*file.columns.values(), strict=True)
    ]
    for row in rows:
        chance = row["movement_probability"]
        row["probability"] = "" if math.isnan(chance) else spell_probability(chance)
    return rows


def _by_track(files: Sequence[MeasuredFile], rows: list[Cells]) -> Table:
    """The page leads with the movement, and the CSV has the classifier's columns in their order."""
    columns = [Column("source", "File").shown_if(len(files) > 1), Column("condition")]
    columns += map(Column, files[0].columns)
    columns += [
        Column(name, *look, in_csv=False)
        for name, look in _SHOWN.items()
        if any(row[name] != "" for row in rows)
    ]
    caption = (
        "Every track's movement, and its Γ and verdict by the paper's rule. The CSV adds the "
        "fitted parameters, in the file's units."
    )
    return Table("tracks", caption, columns, rows)


def _of_phases(rows: list[Cells], with_source: bool) -> Table:
    columns = [Column("source", "File").shown_if(with_source), Column("track", "Track")]
    columns += [Column("phase_model", "Model"), PHASE_COLUMNS[0]]
    for column in PHASE_COLUMNS[1:]:
        columns += [column, Column(f"{column.name}_range", "95% interval", in_csv=False)]
        columns += [Column(f"{column.name}_low"), Column(f"{column.name}_high")]
    ranges = [
        {f"{n}_range": f"{row[f'{n}_low']:.3g} to {row[f'{n}_high']:.3g}" for n in OF_PHASES}
        for row in rows
    ]
    caption = (
        f"The two-phase tracks, in the file's units. {PHASE_WORDS} In the model “flights” the fast "
        "phase is straight and steady, and in “walks” it curves."
    )
    return Table("phases", caption, columns, [a | b for a, b in zip(rows, ranges, strict=True)])


def validation_section(tables: dict[int, pd.DataFrame]) -> Section:
    def rows(summarise: Callable[[pd.DataFrame], pd.DataFrame]) -> list[dict[str, Any]]:
        return [
            {"points": points} | row
            for points, table in tables.items()
            for row in summarise(table).reset_index().to_dict("records")
        ]

    points, table = next(iter(tables.items()))
    length = Column("points", "Points", ",d")
    items: list[Figure | Table] = [
        Figure(
            "validation",
            f"The classifier, with the paper's lags and bound, on {len(table) // 2:,} simulated "
            f"tracks of each model at {points:,} points. Above: Γ, and the count of each sign. "
            "Below: the intermittent parameters that the fits recover.",
            partial(validation.validation, table),
        ),
        Table(
            "validation_verdicts",
            "Verdicts on simulated tracks, at the paper's length and at that of a lifetime.",
            [
                length,
                Column("set", "Simulated"),
                Column("right_sign", "Right sign of Γ", ",d"),
                *_VERDICTS,
            ],
            rows(confusion),
        ),
        Table(
            "validation_recovery",
            "Recovery of the intermittent parameters: the least-squares line of fitted on true "
            "values. A few wild fits can dominate that line, but not the median relative error.",
            [
                length,
                Column("parameter", "Parameter"),
                Column("slope", "Slope", "#.3g"),
                Column("intercept"),
                Column("r2", "R²", ".3f"),
                Column("median_error", "Median error", ".1%"),
            ],
            rows(recovery),
        ),
    ]
    return Section("Synthetic validation", items)
