"""Saving a table of verdicts, curves, phases or runs, as CSV or HDF5."""

import functools
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.store import result_table as hdf5
from evofor.store.files import StrPath, replacing

if TYPE_CHECKING:
    import pandas as pd

HDF5_SUFFIXES = (".h5", ".hdf5")
_OWN_COLUMNS = (b",r2_intermittent,", b",m2_intermittent,", b",mean_eta_coverage,", b",fast_share,")
_ROWS_AT_ONCE = 2000
_FORMULA = re.compile(r"(?![-+]?[0-9.]+\Z)(?:\s*[-+=@]|[\t\r])")


def check_table_path(path: StrPath, header: str | None = None) -> None:
    """Refuse a path that `save_table` should not or could not write.

    Only a table that evofor saved may be replaced, or a CSV whose first line is `header`.
    """
    target = Path(path)
    if target.suffix.lower() not in (".csv", *HDF5_SUFFIXES):
        raise InputError(f"{path}: a table's name must end in .csv, .h5 or .hdf5")
    if not target.parent.is_dir():
        raise InputError(f"{path}: there is no folder {target.parent}")
    if target.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written as a file")
    if not (target.exists() and target.stat().st_size) or is_saved_table(target):
        return
    if target.suffix.lower() in HDF5_SUFFIXES:
        raise InputError(f"{path}: exists and may be a run file; choose another name")
    if header is None or _first_line(target) != header.encode(errors="backslashreplace"):
        raise InputError(f"{path}: exists and is not a table saved by evofor; choose another name")


def is_saved_table(path: Path) -> bool:
    """Whether this is a table of verdicts, curves, phases or runs."""
    if path.suffix.lower() in HDF5_SUFFIXES:
        return hdf5.is_table(path)
    header = _first_line(path)
    return header.startswith(b"source,") and any(mark in header for mark in _OWN_COLUMNS)


def _first_line(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.readline(2**16)
    except OSError:
        return b""


def save_table(table: "pd.DataFrame", path: StrPath) -> None:
    """Write a table of evofor's, whole or not at all. The suffix names the format."""
    header = ",".join(table.columns) + "\n"
    check_table_path(path, header)
    if Path(path).suffix.lower() in HDF5_SUFFIXES:
        columns = {name: _plain_array(table[name]) for name in table}
        return hdf5.write_table(path, columns, table.attrs.get("method", {}))
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        file.write(header)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[start : start + _ROWS_AT_ONCE]
            cells = [_cells(part[name]) for name in part]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _cells(column: "pd.Series") -> list[str]:
    spell = {"f": repr, "i": repr, "u": repr, "b": repr}.get(column.dtype.kind, _quoted)
    values, missing = column.tolist(), column.isna().tolist()
    return ["" if gap else spell(value) for value, gap in zip(values, missing, strict=True)]


@functools.lru_cache(maxsize=1024)
def _quoted(text: str) -> str:
    """Quote text, and put an apostrophe before what a spreadsheet would run as a formula."""
    guard = "'" if _FORMULA.match(text) else ""
    return '"' + guard + text.replace('"', '""') + '"' if text else ""


def _plain_array(column: "pd.Series") -> NDArray[Any]:
    """An empty cell becomes -1 as a generation or a replicate, 0 as a seed, or else false."""
    if column.dtype.kind == "O":
        return column.fillna("").to_numpy(object)
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    return column.to_numpy(column.dtype.numpy_dtype, na_value=-1 if column.dtype.kind == "i" else 0)
