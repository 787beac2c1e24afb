"""From a table to points: which columns say where, when and who."""

import re

import numpy as np

from evofor.cells import is_missing
from evofor.headings import NAMING_ROLES, plain
from evofor.tracks.columns import Pair, choose_pairs
from evofor.tracks.mixing import check_unmixed, spare_columns
from evofor.tracks.names import choose_names, divided_by, given_names
from evofor.tracks.notes import Notes, quoted
from evofor.tracks.options import BLOCKS, COLUMNS, NO_COLUMN, TrackOptions
from evofor.tracks.parts import own_clocks, owner, state_parts
from evofor.tracks.points import Points, Times
from evofor.tracks.positions import likelihood_column, read_positions
from evofor.tracks.table import Codes, Table
from evofor.tracks.time.choice import read_own_times, read_times


def table_points(table: Table, options: TrackOptions, notes: Notes) -> Points:
    state_parts(table, options.body_part)
    pairs, coordinates = choose_pairs(table, options, notes)
    taken = [j for pair in pairs for j in (pair.x, pair.y)]
    heights = [
        j
        for j in table.having("z", "part z")
        if j not in taken and owner(table.headings[j]) == owner(table.headings[taken[0]])
    ]
    spare = [] if options.track else [j for j in spare_columns(table) if j not in taken]
    _load(table, options, pairs, taken + heights, spare)

    xy = read_positions(table, pairs, coordinates == "degrees", options, notes)
    located = int(np.isfinite(xy[0, :, 0]).sum())
    naming, names, track = choose_names(table, options, taken, located, notes)
    own_times = _own_times(table, pairs, options, track, notes)
    times = own_times[0] if own_times else read_times(table, options, track, taken + naming, notes)
    if own_times:
        times.label = " and ".join(each.label for each in own_times)
    points = Points(names, track, times, xy[0], table.lines, coordinates, table.row_word)
    points.unit = table.unit(taken[0])
    notes.insert(0, _describe(table, options, pairs, naming, points))
    _note_ignored(table, options, pairs, heights, notes)
    if not options.track:
        timing = re.split(r" \+ | and ", times.label)
        spare = [j for j in spare if j not in naming and table.label(j) not in timing]
        check_unmixed(table, points, spare, naming, options, notes)
    if pairs[0].animal:
        count, rows = len(pairs), len(track)
        own_values = [each.values for each in own_times]  # before `take` tiles the first
        points.take(np.tile(np.arange(rows), count))
        if own_values:
            points.times.values = np.concatenate(own_values)
        points.xy = xy.reshape(-1, 2)
        animal = np.repeat(np.arange(count), rows)
        points.track = np.where(points.track < 0, -1, points.track * count + animal)
        points.names = [f"{n}/{p.animal}" if n else p.animal for n in names for p in pairs]
    return points


def _own_times(
    table: Table, pairs: list[Pair], options: TrackOptions, track: Codes, notes: Notes
) -> list[Times]:
    """A time for each pair, if the file has one for each animal."""
    clocks = {} if options.time else own_clocks(table)
    columns = [clocks[pair.x] for pair in pairs if pair.x in clocks]
    shared = len(usual := table.having("time")) == 1 and table.distinct(columns) == usual
    if shared or len(columns) < len(pairs):
        return []
    return read_own_times(table, columns, options, track, notes)


def _load(
    table: Table, options: TrackOptions, pairs: list[Pair], measures: list[int], spare: list[int]
) -> None:
    """Fetch in one pass the columns that are about to be read."""
    likelihoods = [j for pair in pairs if (j := likelihood_column(table, pair)) is not None]
    times = [] if options.time else table.having("time", "frame", "date")
    if options.time and plain(options.time) != NO_COLUMN:
        times = table.find(options.time, "--time", joined=True)
    naming = given_names(table, options) if options.track else table.having(*NAMING_ROLES)
    written = [j for j in naming + spare + table.having("visible") if j not in measures + times]
    table.load(measures + likelihoods + times, written)


def _describe(
    table: Table, options: TrackOptions, pairs: list[Pair], naming: list[int], points: Points
) -> str:
    xs, ys, times = [pair.x for pair in pairs], [pair.y for pair in pairs], points.times
    place = f"x: {table.listing(xs)}; y: {table.listing(ys)}"
    if table.headings[xs[0]].animal:
        place = f"x and y: body part {quoted(dict.fromkeys(table.headings[j].part for j in xs))}"
    clock = "the frame numbers" if times.label == '"coords"' else times.label  # DeepLabCut's
    clock += f" with {times.beside.label}" if times.beside else ""
    tracks = list(map(table.label, naming))
    if divided_by(BLOCKS, table, options):
        tracks.append("each block of rows")
    if len(pairs) > 1:
        tracks.append("each pair of x and y")
    return (
        f"{place}; time: {clock}; track: {' + '.join(tracks) or 'none, so all rows are one track'}"
    )


def _note_ignored(
    table: Table, options: TrackOptions, pairs: list[Pair], heights: list[int], notes: Notes
) -> None:
    chosen = options.x or options.y or options.body_part or table.headings[pairs[0].x].part
    others = table.having("part x", "part y", "part longitude", "part latitude")
    if len(others) > 1 and not chosen and len(pairs) == 1:
        notes.append(
            f"{table.listing(others)} are ignored; --x and --y choose other positions, "
            f"and --track {COLUMNS} makes each pair a track"
        )
    if len(pairs) == 1 and divided_by(COLUMNS, table, options):
        notes.warn(f"--track {COLUMNS} has no effect: there is one pair of x and y")
    for j in heights:
        if sum(not is_missing(cell) for cell in table.some_distinct(j)) > 1:
            notes.append(f"{table.label(j)} is ignored: only movement in x and y is measured")
