"""The table's columns from `identify`, and what many answers say together."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

import numpy as np

from evofor.errors import InputError
from evofor.stats.blas import one_blas_thread
from evofor.stats.checks import Floats, Integers
from evofor.stats.identification.answer import MOVEMENTS, Identification, identify
from evofor.stats.moments import Paths
from evofor.stats.verdicts import Columns

MEANINGS = {
    "brownian": "independent random steps",
    "persistent": "one phase, with a memory of direction",
    "two-phase": "lasting slow and fast phases",
    "levy": "straight flights whose durations follow a power law",
    "multiscale": "flights of several scales",
    "other": "none of the named kinds, such as confinement or drift",
    "undecided": "too little evidence",
}
MIXED = "mixed"
COUNTS = {movement: f"movement_{movement.replace('-', '_')}" for movement in MOVEMENTS}
"""The column in which a summary counts each answer."""
SUMMARISED = ("movement", "movement_probability", "identified", *COUNTS.values())
OF_PHASES = ("phase_diffusivity", "phase_speed", "phase_lambda_bd", "phase_lambda_db")
WITH_INTERVALS = tuple(name + end for name in OF_PHASES for end in ("", "_low", "_high"))
STEPS = "steps"
"""Not a column of the table: for each two-phase path, the columns of its steps."""

_BLANK = {
    "movement": "",
    "movement_probability": np.nan,
    "movement_reason": "",
    "phase_model": "",
    "fast_share": np.nan,
    **dict.fromkeys(WITH_INTERVALS, np.nan),
}


class Depth(IntEnum):
    """How much is worked out of a two-phase path. Its phases cost more than its answer."""

    ANSWER = 0
    PARAMETERS = 1
    STEPS = 2


def identify_paths(
    paths: Paths, chosen: Iterable[int], dt: float | Floats = 1.0, depth: Depth = Depth.PARAMETERS
) -> Columns:
    """A row for every path. That of one which is not `chosen` is blank, and never "undecided"."""
    count = len(paths.starts) - 1
    columns = {
        name: np.full(count, blank, object if blank == "" else float)
        for name, blank in (_BLANK | ({STEPS: ""} if depth == Depth.STEPS else {})).items()
    }
    dts = np.broadcast_to(dt, count).tolist()
    with one_blas_thread():
        for row in chosen:
            xy, frames = paths.xy[paths.starts[row] : paths.starts[row + 1]], paths.frames_of(row)
            try:
                found = identify(xy, None if paths.frames is None else frames, dts[row])
            except InputError as error:  # too long for this machine; its Γ still stands
                columns["movement_reason"][row] = str(error)
                continue
            cells = {
                "movement": found.movement,
                "movement_probability": found.probability,
                "movement_reason": found.reason,
            }
            if depth > Depth.ANSWER:
                cells |= phase_cells(found, np.diff(frames))
            for name, value in cells.items():
                columns[name][row] = value
            if depth == Depth.STEPS and found.phases is not None:
                columns[STEPS][row] = {
                    "frame": frames[:-1],
                    "time": frames[:-1] * dts[row],
                    "x": xy[:-1, 0].astype(float),
                    "y": xy[:-1, 1].astype(float),
                    "fast_share": found.phases,
                }
    return columns


def phase_cells(found: Identification, durations: Integers) -> dict[str, Any]:
    """The cells of a two-phase path whose steps last `durations`; none for another."""
    if found.phases is None or found.parameters is None or found.intervals is None:
        return {}
    labelled = ~np.isnan(found.phases)
    share = float(np.average(found.phases[labelled], weights=durations[labelled]))
    cells = {"phase_model": found.phase_model, "fast_share": share}
    for name, (low, high) in found.intervals.items():
        column = f"phase_{name}"
        cells |= {column: found.parameters[name], f"{column}_low": low, f"{column}_high": high}
    return cells


def phase_names(shares: Floats) -> Any:
    """The phase in which each step spends most of its time; empty for one that was left out."""
    return np.array(["", "slow", "fast"], object)[(shares >= 0).astype(int) + (shares > 0.5)]


def counts_of(summaries: Iterable[Any]) -> dict[str, int]:
    """How often each answer was given in rows that have the `COUNTS`, with the commonest first."""
    rows = list(summaries)
    counts = {name: int(sum(row[column] for row in rows)) for name, column in COUNTS.items()}
    return {n: counts[n] for n in sorted(counts, key=counts.__getitem__, reverse=True) if counts[n]}


def prevailing(counts: Mapping[str, int]) -> str:
    """The answer of more than half of some paths, or else "mixed"; empty if there are none."""
    total = sum(counts.values())
    return next((name for name in counts if 2 * counts[name] > total), MIXED if total else "")


def in_a_sentence(counts: Mapping[str, int], one: str, several: str) -> str:
    """What `counts_of` found, with the meaning of each word. `one` and `several` name the paths."""
    total = sum(counts.values())
    words = {name: f"“{name}” ({MEANINGS[name]})" for name in counts}
    if len(counts) == 1:
        subject = f"The {one} is" if total == 1 else f"All {total:,} {several} are"
        return f"{subject} {words.popitem()[1]}."
    *first, last = (f"{n:,} {'is' if n == 1 else 'are'} {words[m]}" for m, n in counts.items())
    return f"Of {total:,} {several}, {', '.join(first)} and {last}."


def spell_probability(probability: float) -> str:
    """No answer is certain, so none is rounded up to 1."""
    return "over 0.99" if probability >= 0.995 else f"{probability:.2f}"
