"""Merges segments into a run file."""

import io
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor.errors import RunFileError
from evofor.store import layout
from evofor.store.checkpoint import Header
from evofor.store.provenance import shareable
from evofor.store.segment import Packed, Segment, generations_in, pack, split

# The file format of HDF5 1.10 is the oldest whose chunk indexes carry checksums.
_LIBRARY_VERSIONS = ("v110", "v110")
_HELD_BYTES = 2**18


class GuardedFile:
    """A file for h5py that keeps a failed write to itself, because HDF5 can crash on one.

    It also joins consecutive writes, of which a run has thousands of small ones.
    """

    def __init__(self, file: io.FileIO) -> None:
        self._file, self._position = file, 0
        self._held, self._held_at = bytearray(), 0
        self.failure: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence != os.SEEK_SET:
            offset = self._settled().seek(offset, whence)
        self._position = offset
        return offset

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        data = self._settled().read(size)
        self._position += len(data)
        return data

    def write(self, data: Any) -> int:
        if self._position != self._held_at + len(self._held) or len(self._held) > _HELD_BYTES:
            self.flush()
        self._held += data
        written, self._position = len(data), self._held_at + len(self._held)
        return written

    def flush(self) -> None:
        with memoryview(self._held) as rest:
            done = 0
            while self.failure is None and done < len(rest):
                try:
                    done += os.pwrite(self._file.fileno(), rest[done:], self._held_at + done)
                except OSError as error:
                    self.failure = error.with_traceback(None)
        self._held, self._held_at = bytearray(), self._position

    def truncate(self, size: int) -> None:
        try:
            self._settled().truncate(size)
        except OSError as error:
            self.failure = self.failure or error

    def check(self) -> None:
        if self.failure:
            raise self.failure

    def _settled(self) -> io.FileIO:
        self.flush()
        self._file.seek(self._position)
        return self._file


def write_run(path: Path, header: Header, segments: Iterable[Segment]) -> None:
    """Write a whole run file, holding one segment in memory at a time."""
    config, specs = header.config, layout.datasets(header.config)
    with io.FileIO(path, "w+") as opened:
        raw = GuardedFile(opened)
        with h5py.File(raw, "w", libver=_LIBRARY_VERSIONS, rdcc_nbytes=2**20) as file:
            file.attrs["format_version"] = layout.FORMAT_VERSION
            file.attrs["config"] = shareable(config).to_json()
            file.attrs["provenance"] = json.dumps(header.provenance)
            if header.source:
                file.attrs["source_config"] = shareable(header.source).to_json()
            data = {name: _create(file, name, spec) for name, spec in specs.items()}
            done = 0
            for segment in segments:
                rows = range(done, done := done + generations_in(segment))
                for name, spec in specs.items():
                    raw.check()
                    if spec.form == "rows":
                        data[name][rows.start : rows.stop] = segment[name]
                    elif spec.form == "chunks":
                        _write_chunks(data[name], rows, segment[name], raw)
            if done != config.generations:
                raise RunFileError(f"the checkpoint has {done} of {config.generations} generations")
            whole = segment | {"landscape": header.landscape.view("u1")}
            for name, spec in specs.items():
                if spec.form == "whole":
                    _write_whole(data[name], whole[name], raw)
        raw.flush()
        raw.check()


def _create(file: h5py.File, name: str, spec: layout.Dataset) -> h5py.Dataset:
    dataset = file.create_dataset(
        name,
        spec.shape,
        spec.dtype,
        chunks=spec.chunks,
        shuffle=True,
        compression="gzip",
        compression_opts=0 if spec.dtype == "<f8" else 4,  # scores are noise to a compressor
        fletcher32=True,
    )
    dataset.attrs["description"] = spec.description
    return dataset


def _write_chunks(dataset: h5py.Dataset, rows: range, packed: Packed, raw: GuardedFile) -> None:
    write, rest = dataset.id.write_direct_chunk, (0,) * (dataset.ndim - 2)
    columns = range(0, dataset.shape[1], dataset.chunks[1])
    corners = ((row, at, *rest) for row in rows for at in columns)
    for corner, chunk in zip(corners, split(packed), strict=True):
        raw.check()
        write(corner, chunk)


def _write_whole(dataset: h5py.Dataset, values: NDArray[Any], raw: GuardedFile) -> None:
    """HDF5's own deflate would take ten times as long over a large population or map."""
    step, crew = dataset.chunks[0], Crew(1)
    for row in range(0, len(values), step):
        chunk = np.zeros((1, *dataset.chunks), dataset.dtype)
        chunk[0, : len(values) - row] = values[row : row + step]
        _write_chunks(dataset, range(row, row + 1), pack(chunk, crew), raw)
