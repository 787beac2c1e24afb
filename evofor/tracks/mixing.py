"""Noticing that what was read as one track is several, told apart by a column that went unused."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from evofor.cells import is_missing, is_moment, is_number
from evofor.errors import InputError
from evofor.headings import NAMING_ROLES, read_heading
from evofor.tracks.notes import Notes
from evofor.tracks.options import BLOCKS, NO_COLUMN, TrackOptions
from evofor.tracks.points import ROW_ORDER, Points
from evofor.tracks.table import BLANK_LINES, Codes, Table

_MAX_COLUMNS = 20
_JUMP = 3  # times a group's mean step
_CHANCE = 0.01
_ID = re.compile(r"(?i:[\W_]id$|^id[\W_])|[a-z]I[Dd]$")
_REPEAT = re.compile(r"trial|session|run$|replicate|burst|recording|video")
_ATTRIBUTE = re.compile(
    "state|status|behaviou?r|activity|mode|class|quality|flag|type|zone|habitat|region|patch|"
    "sensor|sat|observer|comment|note"
)


def spare_columns(table: Table) -> list[int]:
    """The columns that could name tracks: not measurements, and the likeliest first."""

    def measures(column: int) -> bool:
        cells = [row[column].strip() for row in table.sample if column < len(row)]
        varied = {
            c for c in cells if is_moment(c) or (is_number(c) and re.search("[.,]0*[1-9]", c))
        }
        return len(varied) > max(10, len(cells) / 2)

    columns = [j for j in table.having(None, *NAMING_ROLES) if not measures(j)]
    return sorted(columns, key=lambda j: not _sounds_like_names(table.names[j]))[:_MAX_COLUMNS]


def _sounds_like_names(name: str) -> bool:
    heading = read_heading(name)
    if heading.role or _ATTRIBUTE.search(heading.key):
        return False
    return bool(_ID.search(name.strip()) or _REPEAT.match(heading.key))


def check_unmixed(
    table: Table,
    points: Points,
    spare: list[int],
    naming: list[int],
    options: TrackOptions,
    notes: Notes,
) -> None:
    """Stop if a spare column, or the blank lines, seem to divide the tracks further."""
    groups = {j: codes for j in spare if (codes := _codes(table, j)) is not None}
    blocks = table.blocks()
    if not groups and not blocks.any():
        return
    path = _Path(points, options.period)
    groups = {j: codes for j, codes in groups.items() if path.changes(codes).any()}
    suspects = [j for j, codes in groups.items() if path.jumps_with(codes)]
    if zones := [j for j in suspects if read_heading(table.names[j]).key == "utmzone"]:
        raise InputError(
            f"{table.label(zones[0])} changes within a track, and the position jumps with it; "
            "use longitude and latitude, or project all rows to one zone"
        )
    reason = "the position jumps where that changes"
    if not suspects and not naming:
        names = {j: table.names[j].strip() for j in groups}
        suspects = [j for j in groups if _sounds_like_names(names[j]) and _ID.search(names[j])]
        reason = "an identifier changes between the rows"
    if suspects:
        first = max(suspects, key=lambda j: _sounds_like_names(table.names[j]))
        kept = [table.handle(j) for j in naming]
        raise InputError(
            f"{table.listing(suspects)} may tell several tracks apart: {reason}; "
            f'give --track "{"+".join([*kept, table.handle(first)])}", '
            f'or --track "{"+".join(kept) or NO_COLUMN}" to ignore it'
        )
    if not naming and not options.blank_rows and path.jumps_with(blocks):
        untimed = points.times.label == ROW_ORDER and table.remarks.get(BLANK_LINES)
        gaps = " --blank-rows gaps if blank lines are lost frames," if untimed else ""
        raise InputError(
            f"line {table.lines[np.argmax(blocks > 0)]} seems to start another track, after a "
            f"break in the rows; give --track {BLOCKS},{gaps} or --track {NO_COLUMN} to read on"
        )
    for j, codes in groups.items():
        named = _sounds_like_names(table.names[j])
        if named or (not naming and path.changes(codes).sum() == codes.max()):
            how = "within a track" if named else "in blocks"
            notes.warn(f"{table.label(j)} changes {how}; if it names tracks, give --track")


def _codes(table: Table, column: int) -> Codes | None:
    """Each cell's group, -1 if it is empty; None if there is one group, or hardly any repeats."""
    codes, words = table.codes(column)
    if not 1 < len(words) <= len(codes) / 2:
        return None
    present = np.array([not is_missing(word) for word in words])
    return np.where(present, present.cumsum() - 1, -1)[codes]


class _Path:
    """The located rows, in the order in which they would be joined into tracks."""

    def __init__(self, points: Points, period: float | None) -> None:
        times, self.coordinates = points.times.values, points.coordinates
        self.period = 360 if self.coordinates == "degrees" else period
        known = (np.abs(np.column_stack([points.xy, times])) < 1e30).all(axis=1)
        rows = np.flatnonzero(known & (points.track >= 0))
        cycle = points.times.cycle
        wraps = cycle and (np.diff(times[rows]) <= -cycle / 2).any()
        self.rows = rows[np.lexsort((rows if wraps else times[rows], points.track[rows]))]
        self.track, self.xy = points.track[self.rows], points.xy[self.rows]
        self.within = np.diff(self.track) == 0
        intervals = np.diff(times[self.rows])
        usual = intervals[self.within & (intervals > 0)]
        # Across a gap, even one animal may be far away.
        self.stretch = np.maximum(1, intervals / (np.median(usual) if len(usual) else 1))

    def changes(self, codes: Codes) -> NDArray[np.bool_]:
        """The steps from one group to another."""
        own = codes[self.rows]
        return self.within & (own[1:] != own[:-1]) & (own[1:] >= 0) & (own[:-1] >= 0)

    def jumps_with(self, codes: Codes) -> bool:
        """Whether each group is a path of its own, and the steps between groups are far longer.

        A behaviour's fast state and a flag's bad fixes fail the first half: their own rows are as
        far apart as the steps that lead to them.
        """
        changes = self.changes(codes)
        if self.coordinates == "increments" or not changes.any():
            return False
        key = self.track * (codes.max() + 2) + codes[self.rows] + 1
        group = np.unique(key, return_inverse=True)[1]
        order = np.argsort(group, kind="stable")
        same = np.diff(group[order]) == 0
        owners, own = group[order][1:][same], self._steps(self.xy[order])[same]
        size = group.max() + 1
        means = np.bincount(owners, own, size) / np.maximum(1, np.bincount(owners, None, size))
        means[means == 0] = np.inf  # a lone row, or a stand-in for lost positions, is no path
        scale = np.maximum(means[group[1:]], means[group[:-1]])
        across = (self._steps(self.xy) / self.stretch / scale)[changes]
        jumps = across[across > _JUMP]
        if len(own) < 10 or len(jumps) <= 2 / 3 * len(across):
            return False
        along, typical = own / means[owners], np.median(jumps)
        share = (np.count_nonzero(along >= typical) + 1) / len(along)  # of steps that are as long
        by_chance = len(jumps) / 2 * math.log(share) if len(jumps) > 2 else math.log(share)
        return bool(by_chance < math.log(_CHANCE) or typical > 5 * along.max())

    def _steps(self, xy: NDArray[np.float64]) -> NDArray[np.float64]:
        steps = np.diff(xy, axis=0)
        if self.period:
            steps -= self.period * np.rint(steps / self.period)
        if self.coordinates == "degrees":
            steps[:, 0] *= np.cos(np.radians(xy[1:, 1]))
        return np.hypot(steps[:, 0], steps[:, 1])
