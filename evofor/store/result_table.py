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


def _undated_file(buffer: io.BytesIO) -> h5py.File:
    """A new file that keeps its columns in order, and whose bytes do not depend on the clock.

    Older versions of `h5py.File` put the time into such a file, and have no argument against it.
    """
    creation = h5py.h5p.create(h5py.h5p.FILE_CREATE)
    in_order = h5py.h5p.CRT_ORDER_TRACKED | h5py.h5p.CRT_ORDER_INDEXED
    creation.set_link_creation_order(in_order)
    creation.set_attr_creation_order(in_order)
    creation.set_obj_track_times(False)
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_libver_bounds(h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_LATEST)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, buffer)
    return h5py.File(h5py.h5f.create(b"table", fcpl=creation, fapl=access))


def write_table(
    path: StrPath, columns: Mapping[str, NDArray[Any]], method: Mapping[str, Any]
) -> None:
    """Object columns hold text, which is stored as fixed-length UTF-8 so that it compresses."""
    buffer = io.BytesIO()  # HDF5 can crash on a full disk, so only finished bytes reach it
    with _undated_file(buffer) as file:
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
