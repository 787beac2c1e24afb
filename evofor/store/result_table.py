"""The classifier's result table as HDF5: one checksummed dataset for each column."""

import io
import json
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evofor.store.files import StrPath, write_atomically
from evofor.store.runfile import open_hdf5

TABLE_VERSION = 1  # of the layout; a further column changes nothing for a reader


def write_table(
    path: StrPath, columns: Mapping[str, NDArray[Any]], method: Mapping[str, Any]
) -> None:
    """Object columns hold text, which is stored as fixed-length UTF-8 so that it compresses."""
    buffer = io.BytesIO()  # HDF5 can crash on a full disk, so only finished bytes reach it
    with h5py.File(buffer, "w", track_order=True) as file:
        file.attrs["table_version"] = TABLE_VERSION
        file.attrs["method"] = json.dumps(method)
        for name, values in columns.items():
            if values.dtype == object:
                text = np.array([value.encode(errors="backslashreplace") for value in values], "S")
                values = text.view(h5py.string_dtype(length=text.itemsize))
            packing = {"compression": "gzip", "fletcher32": True} if len(values) else {}
            file.create_dataset(name, data=values, track_times=False, **packing)
    write_atomically(path, buffer.getvalue())


def is_table(path: StrPath) -> bool:
    try:
        with open_hdf5(path) as file:
            return "table_version" in file.attrs
    except (OSError, KeyError, RuntimeError):
        return False
