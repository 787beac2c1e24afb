"""Everything that a report shows of one tracking file."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evofor.report.lattice import DRAWN_UPDATES
from evofor.report.measure.cache import Values
from evofor.report.measure.fits import BOUND_SAMPLE, fitted_curves, scores_by_bound, spaced
from evofor.stats.bulk import classify_many
from evofor.stats.checks import Floats
from evofor.stats.conditions import summarise
from evofor.stats.method import Method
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
        """The rows of its longest tracks, classified ones first. Only these have arrays."""
        return self.values["drawn"]


def measure_file(
    path: Path, array_file: Path, options: TrackOptions, method: Method, threads: int
) -> Values:
    file = read_tracks(path, options, warn=False)
    table = classify_many(tracks={path.name: file.tracks}, workers=threads, **vars(method)).table
    fitted = table["score"].notna().to_numpy()
    drawn = np.lexsort((-table["points"].to_numpy(), ~fitted))[:DRAWN_TRACKS].tolist()
    values: Values = {
        "notes": file.notes,
        "columns": table.drop(columns=["source", "condition"]).to_dict("list"),
        "summary": summarise(table).to_dict("records")[0],
        "drawn": drawn,
    }
    arrays: dict[str, Any] = {}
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


def _broken_at_gaps(track: Track) -> Floats:
    frames, xy = track.frames[: DRAWN_UPDATES + 1], track.xy[: DRAWN_UPDATES + 1]
    return np.insert(xy, np.flatnonzero(np.diff(frames) > 1) + 1, np.nan, axis=0)
