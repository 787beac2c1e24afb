"""The points in a table with one point a row, as TrackMate, trackpy and Movebank write them."""

import numpy as np

from evofor.tracks.columns import by_blocks, choose_coordinates, choose_names, y_in_units_of_x
from evofor.tracks.headings import NAMING_ROLES, plain, read_heading
from evofor.tracks.mixing import check_unmixed, spare_columns
from evofor.tracks.options import NO_COLUMN, TrackOptions
from evofor.tracks.points import Points, counted
from evofor.tracks.space import blank_missing
from evofor.tracks.table import Table
from evofor.tracks.time.choice import read_times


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
        elif plain(name) != NO_COLUMN and not (flag == "--track" and by_blocks(table, options)):
            wanted += table.find(name, flag, joined=True)
    spare = [] if options.track else spare_columns(table)
    table.load(wanted + spare)

    xy = np.column_stack([table.numbers(x), table.numbers(y)])
    blank_missing(xy, options.missing, notes)
    xy[:, 1] *= y_in_units_of_x(table, x, y, notes)
    naming, names, track = choose_names(table, options, [x, y], notes)
    times = read_times(table, options, track, [x, y, *naming], notes)
    clock = times.label + (f" with {times.beside.label}" if times.beside else "")
    tracks = " + ".join(map(table.label, naming)) or "none, so all rows are one track"
    if by_blocks(table, options):
        tracks = "each block of rows"
    notes.insert(0, f"x: {table.label(x)}; y: {table.label(y)}; time: {clock}; track: {tracks}")
    others = [j for j in table.having("part x", "part y") if j not in (x, y)]
    if len(others) > 1 and not (options.x or options.y or options.body_part):
        notes.append(f"{table.listing(others)} are ignored; --x and --y choose other positions")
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
    points = Points(names, track, times, xy, table.lines, coordinates, table.row_word)
    if not options.track:
        timing = times.label.split(" + ")
        spare = [j for j in spare if j not in (x, y, *naming) and table.label(j) not in timing]
        check_unmixed(table, points, spare, naming, options.period, notes)
    return points


def unlikely(likelihood: np.ndarray, xy: np.ndarray, least: float, notes: list[str]) -> np.ndarray:
    """The points that the tracker was too unsure of."""
    low = ~(likelihood >= least) & np.isfinite(xy).all(axis=1) & (least > 0)
    notes.append(
        f"{counted(int(low.sum()), 'point')} with a likelihood below {least:g}, so missing "
        "(--min-likelihood)"
    )
    return low
