"""Reading one pair of columns as positions, with what other columns say about them."""

import re

import numpy as np
from numpy.typing import NDArray

from evofor.cells import is_missing
from evofor.errors import InputError
from evofor.headings import METRES, PIXELS, plain
from evofor.tracks.columns import Pair
from evofor.tracks.notes import Notes, counted
from evofor.tracks.options import TrackOptions
from evofor.tracks.parts import owner
from evofor.tracks.table import CellError, Table, parse_number

Floats = NDArray[np.float64]
_SIGNS = (
    {"e": 1, "east": 1, "w": -1, "west": -1},
    {"n": 1, "north": 1, "s": -1, "south": -1},
)
_HEMISPHERE_HEADINGS = (("ew", "ewindicator"), ("ns", "nsindicator"))
_ANGLE = re.compile(
    r"(?i)(?P<first>[-+NSEW]?)\s*(?P<fields>[\d.,]+(?:[°º'′’\"″\s]+[\d.,]+){0,2})"
    r"[°º'′’\"″\s]*(?P<last>[NSEW]?)"
)


def likelihood_column(table: Table, pair: Pair) -> int | None:
    """The column that says how sure the tracker was of this pair."""
    for word in ("likelihood", "score"):
        own = [
            j
            for j in table.having(word, f"part {word}")
            if owner(table.headings[j]) == owner(table.headings[pair.x])
        ]
        if own := own if len(own) == 1 else [j for j in own if j == pair.y + 1]:
            return own[0]
    return None


def read_positions(
    table: Table, pairs: list[Pair], degrees: bool, options: TrackOptions, notes: Notes
) -> Floats:
    """The positions, indexed [pair, row, axis], with NaN where one is lost."""
    xy = np.empty((len(pairs), len(table.lines), 2))
    for i, pair in enumerate(pairs):
        for axis, j in enumerate((pair.x, pair.y)):
            xy[i, :, axis] = _degrees(table, j, axis, notes) if degrees else table.numbers(j)
    if options.missing is not None:
        _blank_missing(xy.reshape(-1, 2), options.missing, notes)
    for i, pair in enumerate(pairs):
        if (factor := _y_in_units_of_x(table, pair, notes)) != 1:
            xy[i, :, 1] *= factor
    of_collar = degrees or table.having("longitude") or "utm" in table.headings[pairs[0].x].key
    for j in table.having("visible") if of_collar else []:
        codes, words = table.codes(j)
        if (hidden := np.isin(list(map(plain, words)), ("false", "f", "0"))[codes]).any():
            notes.append(f"{counted(hidden.sum(), 'row')} marked as not visible, so missing")
            xy[:, hidden] = np.nan
    _blank_unlikely(table, pairs, xy, options, notes)
    return xy


def _degrees(table: Table, column: int, axis: int, notes: Notes) -> Floats:
    """Signed degrees. The hemisphere may be a letter in the cell, or in a column of its own."""
    signs = _SIGNS[axis]
    if any(re.search(r"(?i)[°º]|^\s*[NSEW]|[NSEW]\s*$", c) for c in table.first_cells(column)):
        with table.blaming(column):
            return np.array([_angle(*cell, signs) for cell in enumerate(table.text(column))])
    values = table.numbers(column)
    for j in table.having(None, "part longitude", "part latitude", "easting", "northing"):
        if _holds_hemispheres(table, j, column, axis):
            codes, words = table.codes(j)
            sign = np.array([signs.get(plain(word), 0) for word in words])[codes]
            with table.blaming(j):
                if (unknown := (sign == 0) & (values > 0)).any():
                    raise CellError(int(unknown.argmax()), "is no hemisphere; write N, S, E or W")
            notes.append(f"the sign of {table.label(column)} comes from {table.label(j)}")
            return np.where(sign < 0, -np.abs(values), values)
    return values


def _holds_hemispheres(table: Table, column: int, degrees: int, axis: int) -> bool:
    """By its letters, if it follows the degrees or has a name such as E/W or lon_dir."""
    key = table.headings[column].key
    named = key in _HEMISPHERE_HEADINGS[axis]
    if not (named or column == degrees + 1 or re.match(r"lat|lon|eastwest|northsouth|.*hemi", key)):
        return False
    cells = table.first_cells(column)
    return sum(plain(cell) in _SIGNS[axis] for cell in cells) > (0 if named else 0.8 * len(cells))


def _angle(row: int, cell: str, signs: dict[str, int]) -> float:
    """Degrees from a cell like 51.5N or 51°30'00"N."""
    if is_missing(cell):
        return np.nan
    if match := _ANGLE.fullmatch(cell.strip()):
        side = (match["first"] + match["last"]).lower().lstrip("+") or "+"
        fields = re.findall(r"[\d.]+", match["fields"].replace(",", "."))
        values = [parse_number(row, field, ".") for field in fields]
        if (sign := (signs | {"+": 1, "-": -1}).get(side)) and max(values[1:], default=0) <= 60:
            return sign * sum(value / 60**i for i, value in enumerate(values))
    raise CellError(row, f"is no {'longitude' if 'e' in signs else 'latitude'}; write it like -1.5")


def _blank_missing(xy: Floats, value: float, notes: Notes) -> None:
    """Turn the stand-in for a lost position into NaN.

    In x or y alone it may be a true coordinate, unless it lies beyond all others on that axis.
    """
    with np.errstate(over="ignore"):
        xy[xy == float(np.float32(value))] = value  # as a file of single precision holds it
    marked = xy == value
    among = ((xy < value).any(axis=0)) & ((xy > value).any(axis=0))
    lost = marked.all(axis=1) | (marked & ~among).any(axis=1)
    xy[lost] = np.nan
    if marked.any():
        notes.acted.add("missing")
    if kept := np.count_nonzero(marked.any(axis=1) & ~lost):
        notes.append(
            f"kept {counted(kept, 'row')} where only x or y is {value:g}, "
            "which is within the range of the positions"
        )


def _y_in_units_of_x(table: Table, pair: Pair, notes: Notes) -> float:
    """The factor that brings y to the unit of x, if the file states two units of length."""
    of_x, of_y = table.unit(pair.x), table.unit(pair.y)
    if of_x in METRES and of_y in METRES:
        if METRES[of_x] != METRES[of_y]:
            notes.append(f"{table.label(pair.y)} converted from {of_y} to {of_x}, the unit of x")
        return METRES[of_y] / METRES[of_x]
    if {of_x, of_y} & set(METRES) and {of_x, of_y} & set(PIXELS):
        raise InputError(
            f"{table.label(pair.x)} is in {of_x}, but {table.label(pair.y)} in {of_y}; "
            "choose columns of one unit with --x and --y"
        )
    stated = {table.headings[j].unit for j in (pair.x, pair.y)} - {""}
    if len(stated) > 1 and stated & set(METRES):
        notes.warn(f"x is in {of_x} and y in {of_y}, but they are read as one unit; convert one")
    return 1


def _blank_unlikely(
    table: Table, pairs: list[Pair], xy: Floats, options: TrackOptions, notes: Notes
) -> None:
    """A score is no probability, so points are dropped by one only at the user's word."""
    least, count, word, dropping = options.min_likelihood, 0, "", True
    for own, pair in zip(xy, pairs, strict=True):
        if (j := likelihood_column(table, pair)) is None:
            continue
        word = str(table.headings[j].role).removeprefix("part ")
        dropping = word == "likelihood" or "min_likelihood" in options.given
        if dropping or table.headings[j].part:
            values = table.numbers(j)
            low = (values < least) | (np.isnan(values) & (word == "likelihood"))
            low &= np.isfinite(own).all(axis=1) & (least > 0)
            count += int(low.sum())
            own[low & dropping] = np.nan
    found = f"{counted(count, 'point')} with a {word} below {least:g}"
    if word and dropping:
        notes.acted.add("min_likelihood")
        notes.append(f"{found}, so missing (--min-likelihood)")
    elif count:
        notes.warn(f"kept {found}; --min-likelihood {least:g} makes gaps of such points")
