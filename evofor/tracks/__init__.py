"""Users' own tracking files. Importing this is cheap: the readers load when a file is read."""

import dataclasses
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evofor.errors import InputError, suggestion
from evofor.tracks.options import OPTIONS, TrackOptions
from evofor.tracks.track import Track, TrackFile, TrackWarning

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "TRACK_SUFFIXES",
    "Track",
    "TrackFile",
    "TrackOptions",
    "TrackWarning",
    "is_track_file",
    "read_tracks",
]

_PLAIN_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".gpx")
TRACK_SUFFIXES = (
    *(suffix + packing for suffix in _PLAIN_SUFFIXES for packing in ("", ".gz")),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq"),
)


def is_track_file(path: str | os.PathLike[str], named: bool = False) -> bool:
    """Whether a file holds tracks: by its name, in any letter case, or if HDF5, by its content.

    If the user `named` it, so does HDF5 of another known kind, for `read_tracks` to say what it is.
    """
    name = Path(path).name.lower()
    if name.endswith(TRACK_SUFFIXES):
        return not name.startswith("~$")  # Excel's lock on an open workbook
    if not (named or name.endswith((".h5", ".hdf5", ".hdf"))) or not Path(path).is_file():
        return False
    from evofor.tracks.formats.hdf5 import holds_tracks

    return holds_tracks(path, named)


def read_tracks(
    path: "str | os.PathLike[str] | pd.DataFrame",
    options: TrackOptions | None = None,
    *,
    warn: bool = True,
    **option_keywords: Any,
) -> TrackFile:
    """Read every track in a file or a DataFrame.

    Keywords are the fields of `TrackOptions`, and override it. Each doubt in the result's notes is
    also issued as a `TrackWarning`, unless `warn` is false.
    """
    from evofor.tracks.reader import read_source

    known = [field.name for field in OPTIONS]
    for name in option_keywords:
        if name not in known:
            raise InputError(f'unknown option "{name}"{suggestion(name, known)}')
    file = read_source(path, dataclasses.replace(options or TrackOptions(), **option_keywords))
    source = f"{path}: " if isinstance(path, str | os.PathLike) else ""
    for doubt in file.warnings if warn else ():
        warnings.warn(source + doubt, TrackWarning, stacklevel=2)
    return file
