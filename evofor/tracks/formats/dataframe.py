"""A pandas DataFrame as a table."""

from typing import Any

import numpy as np
import pandas as pd

from evofor.tracks.table import Column, Table, held_table


def dataframe_table(frame: pd.DataFrame) -> Table:
    """The index follows the columns, unless it only numbers the rows."""
    levels = [frame.columns.get_level_values(i) for i in range(frame.columns.nlevels)]
    *above, names = ([_cell(name) for name in level] for level in levels)
    if names == list(map(str, range(len(names)))):
        names = [""] * len(names)
    series = [frame.iloc[:, j] for j in range(len(names))]
    index = frame.index
    if "coords" in frame.columns.names:  # DeepLabCut's, which its CSV has in this shape too
        for row, level in zip((*above, names), frame.columns.names, strict=True):
            row.append(_cell(level))
        series.append(index.get_level_values(-1).to_series())
    elif any(index.names) or (any(names) and not index.equals(pd.RangeIndex(len(index)))):
        for i, name in enumerate(index.names):
            series.append(index.get_level_values(i).to_series())
            names.append(_cell(name) or ("time" if series[-1].dtype.kind in "mM" else ""))
    units = ["s" if values.dtype.kind == "m" else "" for values in series]
    return held_table(names, list(map(_column, series)), above=above, below=[units])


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
