"""Everything that a report shows of one tracking file."""

import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evofor.report.lattice import DRAWN_UPDATES, broken_at
from evofor.report.measure.cache import Values
from evofor.report.measure.examples import Example
from evofor.report.measure.fits import BOUND_SAMPLE, fitted_curves, scores_by_bound
from evofor.stats.bulk import classify_many
from evofor.stats.checks import Floats
from evofor.stats.conditions import summarise
from evofor.stats.identification.steps import MIN_STEPS
from evofor.stats.method import HowMany, Method, spaced
from evofor.stats.moments import Paths
from evofor.store.files import write_atomically
from evofor.tracks import Track, TrackOptions, read_tracks

DRAWN_TRACKS = 6


@dataclass(frozen=True, eq=False)
class MeasuredFile:
    path: Path
    values: Values
    array_file: Path

    def arrays(self) -> dict[str, Floats]:
        """The paths and curves of the drawn tracks."""
        with np.load(self.array_file) as members:
            return dict(members)

    @property
    def notes(self) -> list[str]:
        """The choices made in reading it."""
        return self.values["notes"]

    @property
    def columns(self) -> dict[str, list]:
        """Its part of the classifier's table."""
        return self.values["columns"]

    @property
    def drawn(self) -> list[int]:
        """The rows of its longest tracks, classified ones first."""
        return self.values["drawn"]

    @property
    def examples(self) -> list[int]:
        """The rows whose evidence is drawn."""
        return self.values["examples"]

    def example(self, row: int) -> Example:
        return Example.from_arrays(self.arrays(), f"example_{row}_")


def measure_file(
    path: Path,
    array_file: Path,
    options: TrackOptions,
    identify: HowMany,
    method: Method,
    threads: int,
) -> Values:
    file = read_tracks(path, options, warn=False)
    tracks = {path.name: file.tracks}
    table = classify_many(tracks=tracks, identify=identify, workers=threads, **vars(method)).table
    fitted = table["score"].notna().to_numpy()
    drawn = np.lexsort((-table["points"].to_numpy(), ~fitted))[:DRAWN_TRACKS].tolist()
    values: Values = {
        "notes": file.notes,
        "columns": table.drop(columns=["source", "condition"]).to_dict("list"),
        "summary": summarise(table).to_dict("records")[0],
        "drawn": drawn,
        "examples": _examples(file.tracks, table["movement"].tolist()),
    }
    arrays: dict[str, Any] = {}
    for row in values["examples"]:
        track = file.tracks[row]
        arrays |= Example.of(track.xy, track.frames, track.dt).arrays(f"example_{row}_")
    for row in drawn:
        track = file.tracks[row]
        arrays[f"{row}_path"] = _broken_at_gaps(track)
        if fitted[row]:
            curves = fitted_curves(track.xy, method, frames=track.frames, dt=track.dt)
            arrays[f"{row}_t"], arrays[f"{row}_moments"] = curves
    described = fitted & (table["verdict"] != "neither").to_numpy()
    if (rows := np.flatnonzero(described if described.any() else fitted)).size:
        sample = [file.tracks[row] for row in rows[spaced(len(rows), BOUND_SAMPLE)]]
        paths = Paths.from_list([track.xy for track in sample], [track.frames for track in sample])
        values["scores_by_bound"] = scores_by_bound(paths, method)
    np.savez(content := io.BytesIO(), **arrays)
    write_atomically(array_file, content.getvalue())
    return values


def _examples(tracks: list[Track], answers: list[str]) -> list[int]:
    """The longest track of each answer, then the next longest of each, and so on."""
    seen: Counter[str] = Counter()
    turns = {}
    for row in sorted(range(len(tracks)), key=lambda row: -len(tracks[row].xy)):
        if answers[row] and not tracks[row].problem and len(tracks[row].xy) > MIN_STEPS:
            turns[row] = seen[answers[row]], answers[row] == "undecided"
            seen[answers[row]] += 1
    return sorted(turns, key=turns.__getitem__)[:DRAWN_TRACKS]


def _broken_at_gaps(track: Track) -> Floats:
    frames, xy = track.frames[: DRAWN_UPDATES + 1], track.xy[: DRAWN_UPDATES + 1]
    return broken_at(xy, np.diff(frames) > 1)
