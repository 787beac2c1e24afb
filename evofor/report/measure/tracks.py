"""Everything that a report shows of one tracking file."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from evofor.report.lattice import DRAWN_UPDATES
from evofor.report.measure.cache import Arrays, Entry, Values, cached, stamp
from evofor.report.measure.fits import BOUND_SAMPLE, curve_arrays, scores_by_bound, spaced
from evofor.stats.bulk import classify_many
from evofor.stats.checks import Floats
from evofor.stats.classifier import classify
from evofor.stats.conditions import summarise
from evofor.stats.method import Method
from evofor.stats.moments import Paths
from evofor.tracks import Track, TrackOptions, read_tracks

DRAWN_TRACKS = 6


@dataclass(frozen=True, eq=False)
class MeasuredFile:
    path: Path
    entry: Entry

    @property
    def notes(self) -> list[str]:
        """The choices made in reading it."""
        return self.entry.values["notes"]

    @property
    def columns(self) -> dict[str, list]:
        """Its part of the classifier's table."""
        return self.entry.values["columns"]

    @property
    def drawn(self) -> list[int]:
        """The rows of its longest tracks, classified ones first. Only these have arrays."""
        return self.entry.values["drawn"]


def measure_file(
    path: Path, cache: Path, options: TrackOptions, method: Method, threads: int
) -> MeasuredFile:
    inputs = stamp(path), asdict(options), vars(method)
    subject = str(path.resolve())
    entry = cached(cache, subject, inputs, lambda: _measure(path, options, method, threads))
    return MeasuredFile(path, entry)


def _measure(
    path: Path, options: TrackOptions, method: Method, threads: int
) -> tuple[Values, Arrays]:
    file = read_tracks(path, options)
    table = classify_many(tracks={path.name: file.tracks}, workers=threads, **vars(method)).table
    fitted = table["score"].notna().to_numpy()
    drawn = np.lexsort((-table["points"].to_numpy(), ~fitted))[:DRAWN_TRACKS].tolist()
    values: Values = {
        "notes": file.notes,
        "columns": table.drop(columns=["source", "condition"]).to_dict("list"),
        "summary": summarise(table).to_dict("records")[0],
        "drawn": drawn,
    }
    arrays: Arrays = {}
    for row in drawn:
        track = file.tracks[row]
        arrays[f"{row}_path"] = _broken_at_gaps(track)
        if fitted[row]:
            fit = classify(
                track.xy,
                frames=track.frames,
                dt=track.dt,
                lags=method.lags,
                levy_max_exponent=method.levy_max_exponent,
            )
            arrays |= curve_arrays(fit.curves, f"{row}_")
    described = fitted & (table["verdict"] != "neither").to_numpy()
    if (rows := np.flatnonzero(described if described.any() else fitted)).size:
        sample = [file.tracks[row] for row in rows[spaced(len(rows), BOUND_SAMPLE)]]
        paths = Paths.from_list([track.xy for track in sample], [track.frames for track in sample])
        values["scores_by_bound"] = scores_by_bound(paths, method)
    return values, arrays


def _broken_at_gaps(track: Track) -> Floats:
    frames, xy = track.frames[: DRAWN_UPDATES + 1], track.xy[: DRAWN_UPDATES + 1]
    return np.insert(xy, np.flatnonzero(np.diff(frames) > 1) + 1, np.nan, axis=0)
