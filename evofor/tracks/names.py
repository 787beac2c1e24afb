"""Choosing the columns that name the tracks, and putting each row in its track."""

import re
import unicodedata

import numpy as np
import pandas as pd

from evofor.errors import InputError
from evofor.headings import NAMING_ROLES, plain
from evofor.tracks.notes import Notes
from evofor.tracks.options import BLOCKS, COLUMNS, NO_COLUMN, TrackOptions
from evofor.tracks.table import Codes, Table

Coded = tuple[Codes, list[str]]  # a column, as `Table.codes` gives it


def divided_by(word: str, table: Table, options: TrackOptions) -> bool:
    """Whether --track is that word, and no column has it for a name."""
    return plain(options.track or "") == word and word not in map(plain, table.names)


def given_names(table: Table, options: TrackOptions) -> list[int]:
    """The columns that --track asks for."""
    if not options.track or plain(options.track) == NO_COLUMN:
        return []
    if divided_by(BLOCKS, table, options) or divided_by(COLUMNS, table, options):
        return []
    return table.find(options.track, "--track", joined=True)


def choose_names(
    table: Table, options: TrackOptions, used: list[int], located: int, notes: Notes
) -> tuple[list[int], list[str], Codes]:
    """Return the columns that name the tracks, the names, and each row's index into them.

    `used` are the columns that are taken already, and `located` rows have a position.
    """
    if divided_by(BLOCKS, table, options):
        blocks = table.blocks()
        if not blocks.any():
            notes.warn(f"--track {BLOCKS} has no effect: no blank line or title parts the rows")
        return [], [str(i + 1) for i in range(blocks[-1] + 1)], blocks
    if options.track is None or divided_by(COLUMNS, table, options):
        columns = _usual_names(table, used, located, notes)
    else:
        columns = given_names(table, options)
    if not columns:
        return [], [""], np.zeros(len(table.lines), dtype=np.int64)
    codes, groups = _groups(_without_dittos(list(map(table.codes, columns)), notes))
    spellings = ["/".join(group) if all(group) else "" for group in groups]
    if plain(table.names[columns[0]]) == "track_id" and "position_x" in map(plain, table.names):
        # TrackMate's word for a spot outside every track
        spellings = ["" if name == "None" else name for name in spellings]
    keys = [unicodedata.normalize("NFC", name) for name in spellings]  # é may be two characters
    written = dict(zip(reversed(keys), reversed(spellings), strict=True))
    written.pop("", None)
    if not written:
        raise InputError(f"{table.listing(columns)} holds no names; check --track")
    index = {key: i for i, key in enumerate(_in_natural_order(list(written)))}
    track = np.array([index.get(key, -1) for key in keys], dtype=np.int64)[codes]
    alike: dict[str, str] = {}
    for name in index:
        loose = re.sub(r"\.0*$", "", name) if "." in name else name
        if (other := alike.setdefault(plain(loose).lstrip("0"), name)) != name:
            notes.append(f'"{other:.60}" and "{name:.60}" are different tracks, spelled alike')
            break
    return columns, [written[key] for key in index], track


def _without_dittos(columns: list[Coded], notes: Notes) -> list[Coded]:
    """Fill in the empty cells, if those between them only ever stand where a new track starts."""
    written = [np.array(list(map(bool, words)))[codes] for codes, words in columns]
    sparse = [rows for rows in written if not rows.all()]
    if not (sparse and all(rows[0] for rows in sparse)):
        return columns
    filled = [
        (codes[rows][np.cumsum(rows) - 1], words)
        for (codes, words), rows in zip(columns, written, strict=True)
    ]
    starts = np.unique(_groups(filled)[0], return_index=True)[1]
    if not all(np.isin(np.flatnonzero(rows), starts).all() for rows in sparse):
        return columns
    notes.append("each track's name stands only in its first row, and holds until the next")
    return filled


def _groups(columns: list[Coded]) -> tuple[Codes, list[tuple[str, ...]]]:
    """Each row's index into the distinct combinations of the columns' cells, and those."""
    codes, words = columns[0]
    groups: list[tuple[str, ...]] = [(word,) for word in words]
    for more, words in columns[1:]:
        codes, pairs = pd.factorize(codes * len(words) + more)
        groups = [(*groups[pair // len(words)], words[pair % len(words)]) for pair in pairs]
    return codes, groups


def _usual_names(table: Table, used: list[int], located: int, notes: Notes) -> list[int]:
    naming = [j for role in NAMING_ROLES for j in table.having(role)]
    tiers = [[j] for j in naming if table.headings[j].key.endswith("localidentifier")]  # Movebank
    for tier in (*tiers, table.having("track", "individual"), table.having("label")):
        kinds: dict[int, int] = {}
        for j in (j for j in tier if j not in used):
            codes, words = table.codes(j)
            filled = np.array(list(map(bool, words)))
            unique = filled.sum() == filled[codes].sum() > max(1, located / 2)
            if unique and table.headings[j].role != "track":
                notes.append(f"{table.label(j)} differs in every row, so it names no tracks")
            elif filled.any():
                kinds[j] = len(words)
        # A column that is constant, or names the same tracks in other words, is no rival.
        coded = list(map(table.codes, kinds))
        if len(kinds) > 1 and set(kinds.values()) - {1, len(_groups(coded)[1])}:
            raise InputError(
                f"track names could be {table.listing(kinds)}; choose with --track, "
                f'or join them: --track "{"+".join(map(table.handle, kinds))}"'
            )
        if kinds:
            return [max(kinds, key=kinds.__getitem__)]
    return []


def _in_natural_order(names: list[str]) -> list[str]:
    """Sorts "2" before "10"."""

    def pieces(name: str) -> list[str]:
        return [part.zfill(24) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]

    if "".join(names).isdecimal():
        return sorted(sorted(names), key=lambda name: name.zfill(24))
    return sorted(sorted(names), key=pieces)
