"""The HDF5 files of DeepLabCut and SLEAP as tables, in the shape of DeepLabCut's CSV."""

import io
import json
import os
import pickletools
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.tracks.table import Column, Table, held_table

Poses = dict[tuple[str, ...], Column]  # by individual, body part and coordinate
_SLEAP_AXES = ["track", "xy", "node", "frame"]
_EXPORT = "export the tracks as CSV"
_OTHERS = {  # by a member or an attribute that marks each
    "tracks_json": 'a SLEAP project; in SLEAP, choose "Export Analysis HDF5"',
    "nwb_version": f"an NWB file; {_EXPORT}",
    "_NCProperties": f"a NetCDF file; {_EXPORT}",
    "PYTABLES_FORMAT_VERSION": "a pandas table, but not DeepLabCut's; save it as Parquet or CSV",
}
_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError)


def holds_tracks(path: str | os.PathLike[str], or_known: bool) -> bool:
    """Whether a file is of DeepLabCut or SLEAP, or if `or_known`, of a kind that can be named."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _is_sleap(file) or bool(_pose_group(file) or (or_known and _other_kind(file)))
    except _DAMAGE:
        return False


def hdf5_table(content: bytes) -> Table:
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            if _is_sleap(file):
                frames, poses = _sleap(file)
            elif group := _pose_group(file):
                frames, poses = _deeplabcut(group)
            else:
                other = _other_kind(file) or f"HDF5, but not of DeepLabCut or SLEAP; {_EXPORT}"
                raise InputError(f"this is {other}")
            animals, parts, coords = zip(
                ("individuals", "bodyparts", "coords"), *poses, strict=True
            )
            above = [list(animals), list(parts)]
            return held_table(list(coords), [frames, *poses.values()], above=above)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"a damaged HDF5 file, or one of an unknown layout; {_EXPORT}") from None


def _other_kind(file: h5py.File) -> str | None:
    return next((_OTHERS[mark] for mark in _OTHERS if mark in file or mark in file.attrs), None)


def _array(group: h5py.Group, name: str) -> NDArray[Any]:
    data = group[name]
    if data.file != group.file or data.external or data.is_virtual:
        raise InputError(f'"{name}" lies in another file, which is not opened; {_EXPORT}')
    require_memory(4 * data.nbytes, f'reading "{name}"', "split the recording")
    return np.asarray(data[()])


def _words(group: h5py.Group, name: str) -> list[str]:
    return [word.decode(errors="replace") for word in _array(group, name).tolist()]


def _is_sleap(file: h5py.File) -> bool:
    return "tracks" in file and "node_names" in file


def _sleap(file: h5py.File) -> tuple[Column, Poses]:
    """An analysis file. Newer ones name their axes, and older ones say if they are transposed."""
    usual = _SLEAP_AXES if file.attrs.get("transpose", True) else ["frame", "node", "xy", "track"]
    axes = json.loads(file["tracks"].attrs.get("dims", json.dumps(usual)))
    xy = _array(file, "tracks").transpose([axes.index(axis) for axis in _SLEAP_AXES])
    layers = {"x": xy[:, 0], "y": xy[:, 1]}
    if "point_scores" in file:
        axes.remove("xy")
        order = [axes.index(axis) for axis in _SLEAP_AXES if axis != "xy"]
        layers["score"] = _array(file, "point_scores").transpose(order)
    animals, parts = _words(file, "track_names"), _words(file, "node_names")
    if len(set(animals)) != len(xy):
        animals = [f"track_{i}" for i in range(len(xy))]
    poses: Poses = {
        (animal, part, coord): layer[i, k]
        for i, animal in enumerate(animals)
        for k, part in enumerate(parts)
        for coord, layer in layers.items()
    }
    return np.arange(xy.shape[-1]), poses


def _pose_group(file: h5py.File) -> h5py.Group | None:
    """The table that pandas stored with DeepLabCut's levels of column names."""
    for group in file.values() if "PYTABLES_FORMAT_VERSION" in file.attrs else ():
        levels = [group.attrs.get("info", b"")]
        levels += [group[name].attrs["name"] for name in group if name.startswith("axis0_level")]
        if any(b"bodyparts" in level for level in levels):
            return group
    return None


def _deeplabcut(group: h5py.Group) -> tuple[Column, Poses]:
    """pandas keeps columns in blocks of one type, as fields of a table or as datasets."""
    names: list[tuple[str, ...]] = []
    blocks = []
    if "table" in group:
        rows = _array(group, "table")
        frames = rows["index"]
        for field in list(rows.dtype.names or ())[1:]:
            names += _pickled_names(group["table"].attrs[f"{field}_kind"])
            blocks.append(rows[field])
    else:
        frames = _array(group, "axis1")
        for block in (f"block{i}" for i in range(group.attrs["nblocks"])):
            levels = [
                np.take(
                    _words(group, f"{block}_items_level{i}"),
                    _array(group, f"{block}_items_label{i}"),
                ).tolist()
                for i in range(group.attrs[f"{block}_items_nlevels"])
            ]
            names += zip(*levels, strict=True)
            blocks.append(_array(group, f"{block}_values"))
    columns = np.column_stack(blocks).astype(np.float64, copy=False).T
    keys = [name[1:] if len(name) == 4 else ("", name[-2], name[-1]) for name in names]
    if len(set(keys)) < len(keys):
        raise InputError(f"holds the points of several scorers; {_EXPORT}")
    return frames.astype(np.int64), dict(zip(keys, columns, strict=True))


def _pickled_names(pickled: bytes) -> list[tuple[str, ...]]:
    """The tuples of words in a pickled list. Its opcodes are only listed, and never run."""
    names: list[tuple[str, ...]] = []
    words: list[str] = []
    remembered: dict[Any, list[str]] = {}
    for opcode, argument, _ in pickletools.genops(bytes(pickled)):
        if opcode.name in ("UNICODE", "STRING"):
            words.append(str(argument))
        elif opcode.name == "PUT":
            remembered[argument] = words[-1:]
        elif opcode.name == "GET":
            words += remembered[argument]
        elif opcode.name == "TUPLE":
            names.append(tuple(words))
            words = []
        elif opcode.name not in ("MARK", "LIST", "APPEND", "STOP"):
            raise InputError(f"its column names are pickled objects, which are not run; {_EXPORT}")
    return names
