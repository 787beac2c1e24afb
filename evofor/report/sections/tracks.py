"""The page's sections on tracking files and on the synthetic validation."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from evofor.report.figures import tracks, validation
from evofor.report.lattice import DRAWN_UPDATES
from evofor.report.measure.fits import BOUND_SAMPLE
from evofor.report.measure.tracks import MeasuredFile
from evofor.report.page.content import Column, Figure, Section, Table, neither_column
from evofor.stats.estimate import Estimate
from evofor.stats.method import VERDICTS
from evofor.stats.validation import confusion, recovery

_SHOWN = {
    "track": ("Track", ""),
    "points": ("Points", ",d"),
    "lags": ("Lags", "d"),
    "pairs_min": ("Fewest pairs", ",d"),
    "score": ("Γ", ".4f"),
    "r2_intermittent": ("R²_IS", ".4f"),
    "r2_levy": ("R²_LW", ".4f"),
    "r2_persistent": ("R²_P", ".4f"),
    "verdict": ("Verdict", ""),
    "reason": ("Reason", ""),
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
    items: list[str | Table | Figure] = [_by_file(files)]
    if not bootstrap:
        items.append("A track can favour either model by chance; --bootstrap 100 tests that.")
    if len(files) > galleries:
        items.append(f"Only the first {galleries:,} files are drawn; raise --galleries for more.")
    return Section("Tracks", [*items, _by_track(files), *parts[0].items], parts[1:])


def track_summary(files: Sequence[MeasuredFile]) -> str:
    counts = {name: sum(f.values["summary"][name] for f in files) for name in VERDICTS}
    verdicts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    total, verdicts = sum(counts.values()), verdicts.replace("levy", "Lévy")
    return f"Tracking files: {len(files):,}. Tracks: {total:,}. Verdicts: {verdicts}."


def _figures(file: MeasuredFile, number: int) -> Iterator[Figure]:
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
    ]
    caption = (
        "Verdicts in each file, with Γ and the gain of intermittent search over the persistent "
        "walk. ± is the standard deviation across tracks. Where the verdict is “neither”, both "
        "models fit badly, and Γ can be large without meaning much. The gain leaves those out."
    )
    return Table("tracking_files", caption, columns, rows)


def _by_track(files: Sequence[MeasuredFile]) -> Table:
    rows = [
        {"source": str(file.path), "condition": str(file.path)}
        | dict(zip(file.columns, cells, strict=True))
        for file in files
        for cells in zip(*file.columns.values(), strict=True)
    ]
    shown = _SHOWN | ({} if any(row["reason"] for row in rows) else {"reason": ("", "")})
    columns = [Column("source", "File").shown_if(len(files) > 1), Column("condition")]
    columns += [Column(name, *shown.get(name, ("", ""))) for name in files[0].columns]
    caption = "Every track. The CSV adds the fitted parameters, in the file's units."
    return Table("tracks", caption, columns, rows)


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
