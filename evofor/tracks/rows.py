"""The points in a table with one point a row, as TrackMate, trackpy and Movebank write them."""

from itertools import groupby

import numpy as np

from evofor.tracks.columns import choose_coordinates, choose_names
from evofor.tracks.headings import NAMING_ROLES, plain, read_heading
from evofor.tracks.options import NO_COLUMN, TrackOptions
from evofor.tracks.points import Points, counted
from evofor.tracks.table import Table
from evofor.tracks.times import read_times


def table_points(table: Table, options: TrackOptions, notes: list[str]) -> Points:
    x, y, coordinates = choose_coordinates(table, options)
    part = read_heading(table.names[x]).part
    likelihoods = [
        j
        for j in table.having("likelihood", "part likelihood")
        if read_heading(table.names[j]).part == part
    ]
    if len(likelihoods) > 1:  # in threes, as x, y and likelihood
        likelihoods = [j for j in likelihoods if j == y + 1]
    visible = table.having("visible") if coordinates == "degrees" else []
    wanted = [x, y, *likelihoods, *visible, *table.having("z")]
    for name, flag, roles in (
        (options.time, "--time", ("time", "frame", "date")),
        (options.track, "--track", NAMING_ROLES),
    ):
        if name is None:
            wanted += table.having(*roles)
        elif plain(name) != NO_COLUMN:
            wanted += table.find(name, flag, joined=True)
    unknown = [] if options.track or table.having(*NAMING_ROLES) else table.having(None)[:10]
    table.load(wanted + unknown)

    xy = np.column_stack([table.numbers(x), table.numbers(y)])
    naming, names, track = choose_names(table, options, [x, y], notes)
    times = read_times(table, options, track, [x, y, *naming], notes)
    clock = times.label + (f" with {times.beside.label}" if times.beside else "")
    tracks = " + ".join(map(table.label, naming)) or "none, so all rows are one track"
    notes.insert(0, f"x: {table.label(x)}; y: {table.label(y)}; time: {clock}; track: {tracks}")
    for j in unknown:
        if j not in wanted and _in_blocks(table.text(j)):
            notes.append(
                f"warning: {table.label(j)} changes in blocks; if it names tracks, give --track"
            )
    for j in table.having("z"):
        if j not in (x, y) and len(set(table.text(j)) - {""}) > 1:
            notes.append(f"{table.label(j)} is ignored: only movement in x and y is measured")
    for j in visible:
        hidden = {cell for cell in set(table.text(j)) if plain(cell) in ("false", "f", "0")}
        outliers = np.array([cell in hidden for cell in table.text(j)])
        if outliers.any():
            notes.append(f"{counted(int(outliers.sum()), 'row')} marked as not visible, so missing")
            xy[outliers] = np.nan
    for j in likelihoods:
        xy[unlikely(table.numbers(j), xy, options.min_likelihood, notes)] = np.nan
    return Points(names, track, times, xy, table.lines, coordinates, table.row_word)


def _in_blocks(cells: list[str]) -> bool:
    return 1 < len(set(cells) - {""}) == len(list(groupby(filter(None, cells)))) <= len(cells) / 2


def unlikely(likelihood: np.ndarray, xy: np.ndarray, least: float, notes: list[str]) -> np.ndarray:
    """The points that the tracker was too unsure of."""
    low = ~(likelihood >= least) & np.isfinite(xy).all(axis=1) & (least > 0)
    notes.append(
        f"{counted(int(low.sum()), 'point')} with a likelihood below {least:g}, so missing "
        "(--min-likelihood)"
    )
    return low
