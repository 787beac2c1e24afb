"""Choosing the columns of x and y. Where several would do, the user is asked."""

import re
from typing import NamedTuple

from evofor.errors import InputError
from evofor.headings import METRES, PAIRS, key_of, plain
from evofor.tracks import parts
from evofor.tracks.names import divided_by
from evofor.tracks.notes import Notes
from evofor.tracks.options import COLUMNS, TrackOptions
from evofor.tracks.table import Table

_LABELLED_DEGREES = ("part longitude", "part latitude")
_LOOSE = (("part x", "part y"), ("image column", "image row"))  # act_x is a collar's activity


class Pair(NamedTuple):
    animal: str  # empty unless the columns' names tell it
    x: int
    y: int


def choose_pairs(table: Table, options: TrackOptions, notes: Notes) -> tuple[list[Pair], str]:
    """Return the columns of x and y, a pair for each animal of a wide file, and what they hold."""
    xs, ys = (
        table.find(name, flag) if name else []
        for name, flag in ((options.x, "--x"), (options.y, "--y"))
    )
    given = xs + ys
    if len(given) < 2:
        usual_xs, usual_ys = _candidates(table, options, given, notes)
        xs, ys = xs or usual_xs, ys or usual_ys
    if given or not (pairs := _animals(table, xs, ys, options)):
        xs, ys = table.distinct(xs), table.distinct(ys)
        if len(xs) > 1 or len(ys) > 1:
            wide = f", or give --track {COLUMNS} if each pair is an animal"
            raise _ambiguous(table, xs, ys, wide if len(xs) == len(ys) else "")
        pairs = [Pair("", *xs, *ys)]
    _, x, y = pairs[0]
    if x == y:
        raise InputError(f"x and y are both {table.label(x)}; check --x and --y")
    roles = [table.headings[j].role or "" for j in (x, y)]
    if roles[0].endswith("latitude") and roles[1].endswith("longitude"):
        pairs = [Pair("", y, x)]
    if options.coordinates:
        return pairs, options.coordinates
    kinds = {_kind(table, j) for pair in pairs for j in (pair.x, pair.y)}
    if len(kinds) > 1:
        raise InputError(
            f"{table.listing([x, y])} could be {' or '.join(sorted(kinds))}; give --coordinates"
        )
    return pairs, kinds.pop()


def _ambiguous(table: Table, xs: list[int], ys: list[int], more: str = "") -> InputError:
    return InputError(
        f"x could be {table.listing(xs)} and y could be {table.listing(ys)}; "
        f"choose with --x and --y{more}"
    )


def _kind(table: Table, column: int) -> str:
    role = table.headings[column].role
    kind = next((kind for pair, kind in PAIRS.items() if role in pair), "positions")
    return "positions" if kind == "degrees" and table.unit(column) in METRES else kind


def _animals(table: Table, xs: list[int], ys: list[int], options: TrackOptions) -> list[Pair]:
    partners: dict[tuple[str, str], list[int]] = {}
    for y in ys:
        partners.setdefault(parts.owner(table.headings[y]), []).append(y)
    pairs = [(x, own.pop(0)) for x in xs if (own := partners.get(parts.owner(table.headings[x])))]
    if not len(pairs) == len(xs) == len(ys):
        return []
    names = parts.animal_names(table, xs, options, divided_by(COLUMNS, table, options))
    return [Pair(name, *pair) for name, pair in zip(names, pairs, strict=False)]


def _centres(table: Table, part: str) -> tuple[list[int], list[int]] | None:
    """The columns with names such as "X center", which count as plain x and y, of that part."""
    key, headings = key_of(part), table.headings
    xs, ys = ([j for j in table.having(a) if headings[j].key in (a + key, key + a)] for a in "xy")
    return (xs, ys) if xs and ys else None


def _candidates(
    table: Table, options: TrackOptions, given: list[int], notes: Notes
) -> tuple[list[int], list[int]]:
    each = divided_by(COLUMNS, table, options)
    if not any(table.names):
        width = len(table.names)
        if width == 2 or (each and width % 2 == 0 and not options.time):
            return list(range(0, width, 2)), list(range(1, width, 2))
        raise InputError(
            f"the {width} columns have no names; give their numbers, as in --time 1 --x 2 --y 3"
        )
    found = {pair: (table.having(pair[0]), table.having(pair[1])) for pair in PAIRS}
    found = {p: (xs, ys) for p, (xs, ys) in found.items() if xs and ys and set(given) <= {*xs, *ys}}
    found = {p: c for p, c in found.items() if PAIRS[p] == options.coordinates} or found
    if not found:
        raise InputError(f"found no x and y among {table.listing()}; name them with --x and --y")
    labelled = [pair for pair in found if pair[0].startswith("part ")]
    best = labelled[0] if labelled and options.body_part else next(iter(found))
    if options.body_part and not given and (centres := _centres(table, options.body_part)):
        notes.acted.add("body_part")
        return centres
    xs, ys = found[best]
    if best in _LOOSE and _LABELLED_DEGREES in found and not options.body_part:
        longitudes, latitudes = found[_LABELLED_DEGREES]
        raise _ambiguous(table, longitudes + xs, latitudes + ys)
    if best in labelled and given:
        own = parts.owner(table.headings[given[0]])
        xs, ys = ([j for j in c if parts.owner(table.headings[j]) == own] or c for c in (xs, ys))
    elif best in labelled:
        notes.acted.add("body_part")
        xs, ys = (parts.of_part(table, columns, options.body_part) for columns in (xs, ys))
    elif each and not given:
        more_xs, more_ys = found.get((f"part {best[0]}", f"part {best[1]}"), ([], []))
        xs, ys = sorted(xs + more_xs), sorted(ys + more_ys)
    elif best == ("x", "y") and ("longitude", "latitude") in found:
        # Eastings beside degrees derive from them. Of x and y beside degrees, nothing is known.
        xs, ys = xs + found["longitude", "latitude"][0], ys + found["longitude", "latitude"][1]
    elif best == ("x", "y") and not given:  # pandas and R write a second "x" as "x.1" or "x...4"
        names = list(enumerate(map(plain, table.names)))
        xs = xs + [j for j, name in names if re.fullmatch(r"x\.+\d+", name)]
        ys = ys + [j for j, name in names if re.fullmatch(r"y\.+\d+", name)]
    return xs, ys
