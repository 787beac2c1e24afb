"""Making a clean mask of an image, a raster, a table of classes or a list of coordinates."""

import io
import math
import os
import re
from typing import NamedTuple

import numpy as np

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.masks import images
from evofor.masks.coordinates import list_header, list_raster, resembles_list
from evofor.masks.grids import text_raster
from evofor.masks.raster import MAX_SIDE, Mask, Raster, Reading
from evofor.masks.source import format_of, npy_array, npy_raster, read_text

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"({_NUMBER})?\s*:\s*({_NUMBER})?|({_NUMBER})(?:\s*-\s*({_NUMBER}))?")
_LISTED = 12


class Choice(NamedTuple):
    word: str
    low: float
    high: float


def make_mask(
    path: str | os.PathLike[str],
    values: str | None = None,
    invert: bool = False,
    pad: bool = False,
    size: int | None = None,
    cell: float | None = None,
    columns: str | None = None,
) -> tuple[Reading, list[str]]:
    """Return a square mask of the map in a file, and notes on what was done to it."""
    choices = list(map(_choice, values.split(","))) if values is not None else []
    if len({choice.word.startswith("#") for choice in choices}) > 1:
        raise InputError("--values takes numbers or colours, not both")
    if cell is not None and not 0 < cell < math.inf:
        raise InputError(f"--cell must be a positive number, not {cell:g}")
    if size is not None and not 2 <= size <= MAX_SIDE:
        raise InputError(f"--size must be from 2 to {MAX_SIDE:,}, not {size}")
    wanted = [] if columns is None else [name.strip() for name in columns.split(",")]
    if len(wanted) not in (0, 2, 3):
        raise InputError("--columns takes the columns of x and y, and may add that of the values")
    notes: list[str] = []
    with format_of(path) as kind:
        found = _open(path, kind, choices, wanted, cell, notes)
        if isinstance(found, Raster):
            mask, taken, known = _select(found, choices, notes)
        else:
            mask, taken, known = found.mask, found.taken, np.ones_like(found.mask)
        if invert:
            mask, taken = known & ~mask, f"all but {taken}"
        if found.doubt:
            notes.append(f"warning: {found.doubt}")
        return Reading(_squared(mask, pad, size, notes), taken), notes


def _choice(word: str) -> Choice:
    word = word.strip()
    if re.fullmatch(r"#[\da-fA-F]{6}", word):
        return Choice(word, int(word[1:], 16), int(word[1:], 16))
    if match := _RANGE.fullmatch(word):
        low, high = match[1] or match[3] or "-inf", match[2] or match[4] or match[3] or "inf"
        return Choice(word, float(low), float(high))
    raise InputError(
        f'--values: "{word:.40}" is none of a number, a range such as 41:43 or 0.5:, '
        'and a colour such as "#006400"'
    )


def _open(
    path: str | os.PathLike[str],
    kind: str,
    choices: list[Choice],
    wanted: list[str],
    cell: float | None,
    notes: list[str],
) -> Raster | Reading:
    text = read_text(path) if kind == "text" else ""
    if kind == "npy" and (wanted or _holds_pairs(path)):
        text, wanted = _as_text(path), wanted or ["1", "2"]
    if text and list_header(text, bool(wanted)) is not None:
        raster = list_raster(text, wanted, cell, bool(choices), notes)
        return raster if choices else Reading(raster.values > 0, "the listed points")
    for flag, given in (("--cell", cell), ("--columns", wanted)):
        if given:
            notes.append(f"warning: {flag} has no effect: the file is no list of coordinates")
    if kind in ("text", "npy"):
        raster = text_raster(text) if kind == "text" else npy_raster(path)
        if resembles_list(raster.values):
            raise InputError(
                "seems to list points, but names no x and y; give their columns, and that of "
                "any values, as in --columns 1,2,3"
            )
        return raster
    with images.open_image(path) as image:
        if not (choices or images.holds_values(image)):
            try:
                if not (reading := images.bright_sites(image)).doubt:
                    return reading
            except InputError:
                pass  # its values are listed instead, for the user to choose from
        return images.image_raster(image, any(c.word.startswith("#") for c in choices))


def _holds_pairs(path: str | os.PathLike[str]) -> bool:
    values = npy_array(path)
    return values.shape[1] == 2 and len(values) > 2 and bool((values > 1).any())


def _as_text(path: str | os.PathLike[str]) -> str:
    values, text = npy_array(path), io.StringIO()
    require_memory(200 * values.size, "reading this list", "save the map as a grid")
    np.savetxt(text, values, "%.17e", "\t")
    return text.getvalue()


def _select(raster: Raster, choices: list[Choice], notes: list[str]) -> tuple[Mask, str, Mask]:
    """The chosen sites, a phrase for them, and the sites that have data."""
    values = raster.values
    require_memory(values.nbytes + 4 * values.size, "converting this map", "crop it")
    known = raster.known()
    if unknown := known.size - np.count_nonzero(known):
        notes.append(f"sites without data, which stay empty: {unknown:,}")
    if not choices:
        mask = known & (values != 0)
        chosen = values[mask]
        if raster.colours or (chosen.size and not 0 < chosen.min() == chosen.max()):
            raise InputError(f"choose the resources with --values; {_census(raster, known)}")
        return mask, f"the value {raster.spell(chosen[0] if chosen.size else 1)}", known
    mask = np.zeros(values.shape, dtype=bool)
    if raster.colours == choices[0].word.startswith("#"):
        for word, low, high in choices:
            mask |= (own := known & (values >= low) & (values <= high))
            if not own.any():
                notes.append(f"warning: no site has the value {word}")
    words = ", ".join(choice.word for choice in choices)
    if not mask.any():
        raise InputError(f"--values {words} matches no site; {_census(raster, known)}")
    single = len(choices) == 1 and choices[0].low == choices[0].high
    return mask, f"the {'value' if single else 'values'} {words}", known


def _census(raster: Raster, known: Mask) -> str:
    found, counts = np.unique(raster.values[known], return_counts=True)
    common = np.sort(np.argsort(-counts, kind="stable")[:_LISTED])
    listing = ", ".join(f"{raster.spell(found[i])} ({counts[i]:,} sites)" for i in common)
    if len(found) <= _LISTED:
        return f"it has {listing or 'no values'}"
    span = f"from {raster.spell(found[0])} to {raster.spell(found[-1])}"
    return f"it has {len(found):,} values {span}, most often {listing}"


def _squared(mask: Mask, pad: bool, size: int | None, notes: list[str]) -> Mask:
    """Padding goes after the last row and column, so every site keeps its coordinates."""
    (rows, columns), side = mask.shape, size or max(*mask.shape, 2)
    if max(rows, columns) > side:
        raise InputError(f"the map is {rows} × {columns}, more than --size {side}")
    if mask.shape == (side, side):
        if pad:
            notes.append("warning: --pad has no effect: the map is square")
        return mask
    if not (pad or size):
        raise InputError(
            f"the map has {rows} rows and {columns} columns, but must be square; "
            f"give --pad to fill it with empty sites to {side} × {side}"
        )
    notes.append(f"padded from {rows} × {columns} with empty sites")
    return np.pad(mask, ((0, side - rows), (0, side - columns)))
