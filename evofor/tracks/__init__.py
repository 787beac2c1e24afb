"""Users' own tracking files. Importing this is cheap: the readers load when a file is read."""

import dataclasses
import os
from typing import Any

from evofor.errors import InputError, suggestion
from evofor.tracks.options import TrackOptions
from evofor.tracks.track import Track, TrackFile

__all__ = ["TRACK_SUFFIXES", "Track", "TrackFile", "TrackOptions", "is_track_file", "read_tracks"]

TRACK_SUFFIXES = tuple(
    suffix + packing
    for suffix in (".csv", ".tsv", ".txt", ".dat", ".npy")
    for packing in ("", ".gz")
)


def is_track_file(path: str | os.PathLike[str]) -> bool:
    """Whether the name, in any letter case, is that of a tracking file. The file is not opened."""
    return os.fspath(path).lower().endswith(TRACK_SUFFIXES)


def read_tracks(
    path: str | os.PathLike[str], options: TrackOptions | None = None, **option_keywords: Any
) -> TrackFile:
    """Read every track in a file. Keywords are the fields of `TrackOptions`, and override it."""
    from evofor.tracks.reader import read_file

    known = [field.name for field in dataclasses.fields(TrackOptions)]
    for name in option_keywords:
        if name not in known:
            raise InputError(f'unknown option "{name}"{suggestion(name, known)}')
    return read_file(path, dataclasses.replace(options or TrackOptions(), **option_keywords))
