"""Choosing the columns of x, y and track names. Where several would do, the user is asked."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.tracks.headings import METRES, NAMING_ROLES, PAIRS, PIXELS, plain, read_heading
from evofor.tracks.options import BLOCKS, NO_COLUMN, TrackOptions
from evofor.tracks.table import Table


def choose_coordinates(table: Table, options: TrackOptions) -> tuple[int, int, str]:
    """Return the columns of x and y, and what they hold."""
    xs, ys = (
        table.find(name, flag) if name else []
        for name, flag in ((options.x, "--x"), (options.y, "--y"))
    )
    if not (xs and ys):
        usual_xs, usual_ys = _candidates(table, options, xs + ys)
        xs, ys = xs or table.distinct(usual_xs), ys or table.distinct(usual_ys)
    if len(xs) > 1 or len(ys) > 1:
        parts = {read_heading(table.names[j]).part for j in xs}
        raise InputError(
            f"x could be {table.listing(xs)} and y could be {table.listing(ys)}; "
            f"choose with --x and --y{', or --body-part' * ('' not in parts)}"
        )
    (x,), (y,) = xs, ys
    if x == y:
        raise InputError(f"x and y are both {table.label(x)}; check --x and --y")
    headings = [read_heading(table.names[j]) for j in (x, y)]
    if (headings[0].role, headings[1].role) == ("latitude", "longitude"):
        x, y = y, x
    if options.coordinates:
        return x, y, options.coordinates
    kinds = {_kind(heading.role) for heading in headings}
    if len(kinds) > 1:
        raise InputError(
            f"{table.listing([x, y])} could be {' or '.join(sorted(kinds))}; give --coordinates"
        )
    return x, y, kinds.pop()


def _kind(role: str | None) -> str:
    return next((kind for pair, kind in PAIRS.items() if role in pair), "positions")


def _candidates(
    table: Table, options: TrackOptions, given: list[int]
) -> tuple[list[int], list[int]]:
    if not any(table.names):
        if len(table.names) == 2:
            return [0], [1]
        raise InputError(
            f"the {len(table.names)} columns have no names; give their numbers, "
            "as in --time 1 --x 2 --y 3"
        )
    found = {pair: (table.having(pair[0]), table.having(pair[1])) for pair in PAIRS}
    if options.body_part or (given and read_heading(table.names[given[0]]).part):
        part = read_heading(
            f"{options.body_part} x" if options.body_part else table.names[given[0]]
        ).part
        xs, ys = (
            [j for j in columns if read_heading(table.names[j]).part == part]
            for columns in found["part x", "part y"]
        )
        if xs and ys:
            return xs, ys
        if found["part x", "part y"][0]:
            raise InputError(f'no x and y of "{part}" among {table.listing()}')
    found = {pair: (xs, ys) for pair, (xs, ys) in found.items() if xs and ys}
    if given:
        found = {pair: (xs, ys) for pair, (xs, ys) in found.items() if given[0] in xs + ys}
    found = {p: c for p, c in found.items() if PAIRS[p] == options.coordinates} or found
    if not found:
        raise InputError(f"found no x and y among {table.listing()}; name them with --x and --y")
    best = next(iter(found))
    xs, ys = found[best]
    # Eastings beside degrees are derived from them. Of x and y beside degrees, nothing is known.
    if best == ("x", "y") and ("longitude", "latitude") in found:
        return xs + found["longitude", "latitude"][0], ys + found["longitude", "latitude"][1]
    if best == ("x", "y") and not given:  # pandas and R write a second "x" as "x.1" or "x...4"
        more_xs, more_ys = (
            [j for j, name in enumerate(table.names) if re.fullmatch(rf"{axis}\.+\d+", plain(name))]
            for axis in "xy"
        )
        return xs + more_xs, ys + more_ys
    return xs, ys


def y_in_units_of_x(table: Table, x: int, y: int, notes: list[str]) -> float:
    """The factor that brings y to the unit of x, if the file states two units of length."""
    of_x, of_y = (read_heading(table.names[j]).unit or table.unit_under(j) for j in (x, y))
    if of_x in METRES and of_y in METRES:
        if METRES[of_x] != METRES[of_y]:
            notes.append(f"{table.label(y)} converted from {of_y} to {of_x}, the unit of x")
        return METRES[of_y] / METRES[of_x]
    if {of_x, of_y} & set(METRES) and {of_x, of_y} & set(PIXELS):
        raise InputError(
            f"{table.label(x)} is in {of_x}, but {table.label(y)} in {of_y}; "
            "choose columns of one unit with --x and --y"
        )
    return 1


def by_blocks(table: Table, options: TrackOptions) -> bool:
    return plain(options.track or "") == BLOCKS and BLOCKS not in map(plain, table.names)


def choose_names(
    table: Table, options: TrackOptions, used: list[int], notes: list[str]
) -> tuple[list[int], list[str], NDArray[np.int64]]:
    """Return the columns that name the tracks, the names, and each row's index into them."""
    if by_blocks(table, options):
        blocks = table.blocks()
        return [], [str(i + 1) for i in range(blocks[-1] + 1)], blocks
    if options.track is None:
        columns = _usual_names(table, used, notes)
    elif plain(options.track) == NO_COLUMN:
        columns = []
    else:
        columns = table.find(options.track, "--track", joined=True)
    if not columns:
        return [], [""], np.zeros(len(table.lines), dtype=np.int64)
    table.load(columns)
    cells = table.text(columns[0])
    if len(columns) > 1:
        rows = zip(*map(table.text, columns), strict=True)
        cells = ["/".join(map(str.strip, row)) if all(map(str.strip, row)) else "" for row in rows]
    spellings = dict.fromkeys(cells)
    if plain(table.names[columns[0]]) == "track_id" and "position_x" in map(plain, table.names):
        spellings.pop("None", None)  # TrackMate's word for a spot outside every track
    written: dict[str, str] = {}  # an accent may be one character or two
    for cell in spellings:
        written.setdefault(unicodedata.normalize("NFC", cell.strip()), cell.strip())
    written.pop("", None)
    if not written:
        raise InputError(f"{table.listing(columns)} holds no names; check --track")
    index = {key: i for i, key in enumerate(sorted(written, key=_natural))}
    codes = {cell: index.get(unicodedata.normalize("NFC", cell.strip()), -1) for cell in spellings}
    track = np.array([codes.get(cell, -1) for cell in cells], dtype=np.int64)
    named = track >= 0
    if named[0] and named.sum() == len(index) < len(track):
        notes.append("each track's name stands only in its first row, and holds until the next")
        track = track[np.flatnonzero(named)[np.cumsum(named) - 1]]
    alike: dict[str, str] = {}
    for name in index:
        loose = re.sub(r"\.0*$", "", plain(name)).lstrip("0")
        if (other := alike.setdefault(loose, name)) != name:
            notes.append(f'"{other:.60}" and "{name:.60}" are different tracks, spelled alike')
            break
    return columns, [written[key] for key in index], track


def _usual_names(table: Table, used: list[int], notes: list[str]) -> list[int]:
    movebank = [
        j
        for j, name in enumerate(table.names)
        if read_heading(name).key.endswith("localidentifier")
    ]
    located = len(table.lines) - table.text(used[0]).count("")
    tiers = [[j] for role in NAMING_ROLES for j in table.having(role) if j in movebank]
    tiers += [table.having("track", "individual"), table.having("label")]
    for tier in tiers:
        kinds = {j: set(map(str.strip, table.text(j))) - {""} for j in tier if j not in used}
        columns = [j for j in kinds if kinds[j]]
        for j in list(columns):
            filled = sum(map(bool, map(str.strip, table.text(j))))
            if len(kinds[j]) == filled > max(1, located / 2) and j not in table.having("track"):
                notes.append(f"{table.label(j)} differs in every row, so it names no tracks")
                columns.remove(j)
        if not columns:
            continue
        # A column that is constant, or names the same tracks in other words, is no rival.
        finest = max(columns, key=lambda j: len(kinds[j]))
        if len(columns) > 1:
            groups = len(set(zip(*map(table.text, columns), strict=True)))
            if any(len(set(table.text(j))) not in (1, groups) for j in columns):
                both = "+".join(table.names[j] for j in columns)
                raise InputError(
                    f"track names could be {table.listing(columns)}; "
                    f'choose with --track, or join them: --track "{both}"'
                )
        return [finest]
    return []


def _natural(name: str) -> tuple[list[str], str]:
    """Sorts "2" before "10"."""
    return [part.zfill(24) if part.isdecimal() else part for part in re.split(r"(\d+)", name)], name
