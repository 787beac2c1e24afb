"""A pandas DataFrame as a table."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from evofor.cells import is_missing, is_value
from evofor.headings import read_heading
from evofor.tracks.table import Column, Table, held_table, spelled

_MOST_HEADER_ROWS = 6


def dataframe_table(frame: pd.DataFrame) -> Table:
    """The index follows the columns, unless it only numbers the rows."""
    levels = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
    *above, names = ([_cell(name) for name in level] for level in levels)
    index, nameless = frame.index, names == list(map(str, range(len(names))))
    series = [frame.iloc[:, j] for j in range(len(names))]
    if nameless:
        names = [""] * len(names)
    if "coords" in frame.columns.names:  # DeepLabCut's, which its CSV has in this shape too
        for row, level in zip((*above, names), frame.columns.names, strict=True):
            row.append(_cell(level))
        series.append(index.get_level_values(-1).to_series())
    elif any(index.names) or not _numbers_rows(index):
        names = ["x", "y"] if names == ["", ""] else names
        for i, name in enumerate(index.names):
            series.append(index.get_level_values(i).to_series())
            names.append(_cell(name) or ("time" if series[-1].dtype.kind in "mM" else ""))
    columns = list(map(_column, series))
    below = _header_rows(names, columns)
    body, lines = [c[len(below) :] for c in columns], np.arange(len(below), len(index))
    table = held_table(names, body, above=above, below=below, lines=lines)
    for j, values in enumerate(series):
        if values.dtype.kind == "m":  # now seconds, whatever unit its name states
            table.headings[j] = replace(table.headings[j], unit="s")
    return table


def _numbers_rows(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and bool((np.diff(index.to_numpy()) == 1).all())


def _header_rows(names: list[str], columns: list[Column]) -> list[list[str]]:
    """The further rows of names and units that pandas takes for data, as in TrackMate's export."""
    rows = zip(*(spelled(column[:_MOST_HEADER_ROWS]) for column in columns), strict=True)
    wordy = list(map(list, takewhile(lambda row: not any(map(is_value, row)), rows)))
    xs = [j for j, name in enumerate(names) if read_heading(name).role in ("x", "y")]
    if wordy and len(wordy) < min(_MOST_HEADER_ROWS, len(columns[0])):
        return wordy if xs and not any(is_missing(wordy[0][j]) for j in xs) else []
    return []


def _column(values: pd.Series) -> Column:
    kind = values.dtype.kind
    if kind == "m":
        values = values.dt.total_seconds()
    elif kind == "M":
        moments = pd.to_datetime(values, utc=True).dt.tz_localize(None).to_numpy()
        whole_days = (moments == moments.astype("M8[D]")) | np.isnat(moments)
        text = np.datetime_as_string(moments, unit="D" if whole_days.all() else "us")
        return np.where(np.isnat(moments), "", text).astype(object)
    elif kind not in "iuf" or (kind != "f" and values.hasnans):  # a float cannot hold every id
        return np.array([_cell(value) for value in values.tolist()], object)
    elif kind != "f":
        return np.asarray(values.to_numpy(np.uint64 if kind == "u" else np.int64))
    return np.asarray(values.to_numpy(np.float64, na_value=np.nan))


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float):
        return "" if value != value else str(value).removesuffix(".0")
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)
