"""The points in a DeepLabCut table: a row is a frame, with columns for every body part."""

import numpy as np

from evofor.errors import InputError
from evofor.tracks.headings import plain
from evofor.tracks.options import TrackOptions
from evofor.tracks.points import Points, Times
from evofor.tracks.rows import unlikely
from evofor.tracks.space import blank_missing
from evofor.tracks.table import Table

_LANDMARKS = "single"  # the "individual" that holds the points which belong to no animal


def is_deeplabcut(table: Table) -> bool:
    return "coords" in map(plain, table.names) and bool(_level(table, "bodyparts"))


def _level(table: Table, name: str) -> list[str]:
    """The header row with that name, at the table's width."""
    row = next((row for row in table.above if name in map(plain, row)), [])
    return row and (row + [""] * len(table.names))[: len(table.names)]


def deeplabcut_points(table: Table, options: TrackOptions, notes: list[str]) -> Points:
    coords, parts = list(map(plain, table.names)), _level(table, "bodyparts")
    animals = _level(table, "individuals") or [""] * len(coords)
    index = coords.index("coords")
    columns: dict[str, dict[str, dict[str, int]]] = {}  # by part, animal and coordinate
    for j, (part, animal, coord) in enumerate(zip(parts, animals, coords, strict=True)):
        if coord in ("x", "y", "z", "likelihood"):
            if coord in (found := columns.setdefault(part, {}).setdefault(animal, {})):
                raise InputError(f'"{part}" has two columns of {coord}; choose with --x and --y')
            found[coord] = j
    part = _choose_part(columns, options.body_part)
    chosen = columns[part]
    if not all({"x", "y"} <= set(found) for found in chosen.values()):
        raise InputError(f'"{part}" lacks a column of x or y')
    table.load([index, *(j for found in chosen.values() for j in found.values())])

    def stacked(coord: str) -> np.ndarray:
        return np.concatenate([table.numbers(found[coord]) for found in chosen.values()])

    tracks = "; one track for each individual" if any(chosen) else ""
    notes.insert(0, f'DeepLabCut; x and y: body part "{part}"; time: the frame numbers{tracks}')
    if any("z" in found for found in chosen.values()):
        notes.append('"z" is ignored: only movement in x and y is measured')
    xy = np.column_stack([stacked("x"), stacked("y")])
    blank_missing(xy, options.missing, notes)
    if all("likelihood" in found for found in chosen.values()):
        xy[unlikely(stacked("likelihood"), xy, options.min_likelihood, notes)] = np.nan
    frames = np.tile(table.numbers(index), len(chosen))
    return Points(
        names=[animal or part for animal in chosen],
        track=np.repeat(np.arange(len(chosen)), len(table.lines)),
        times=Times(frames, "frame", "the frame numbers", not np.any(frames % 1 > 0)),
        xy=xy,
        lines=np.tile(table.lines, len(chosen)),
        coordinates=options.coordinates or "positions",
    )


def _choose_part(columns: dict[str, dict[str, dict[str, int]]], wanted: str | None) -> str:
    if wanted is None:
        fitting = [part for part in columns if set(columns[part]) != {_LANDMARKS}] or list(columns)
    else:
        fitting = (
            [wanted] if wanted in columns else [p for p in columns if plain(p) == plain(wanted)]
        )
    if len(fitting) != 1:
        listing = ", ".join(f'"{part:.60}"' for part in columns)
        problem = f'no body part "{wanted}"' if wanted else "several body parts"
        raise InputError(f"{problem}; choose one of {listing} with --body-part")
    return fitting[0]
