"""Merges segments into a run file."""

import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py

from evofor.errors import RunFileError
from evofor.store import layout
from evofor.store.checkpoint import Header
from evofor.store.segment import Segment, split

# The file format of HDF5 1.10 is the oldest whose chunk indexes carry checksums.
_LIBRARY_VERSIONS = ("v110", "v110")


class GuardedFile(io.FileIO):
    """A file for h5py that keeps a failed write to itself, because HDF5 can crash on one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
        while self.failure is None and done < len(view):
            try:
                done += super().write(view[done:])
            except OSError as error:
                self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


def write_run(path: Path, header: Header, segments: Iterable[Segment]) -> None:
    """Write a whole run file, holding one segment in memory at a time."""
    config = header.config
    with GuardedFile(path, "w+") as raw:
        with h5py.File(raw, "w", libver=_LIBRARY_VERSIONS, rdcc_nbytes=2**20) as file:
            file.attrs["format_version"] = layout.FORMAT_VERSION
            file.attrs["config"] = config.to_json()
            file.attrs["provenance"] = json.dumps(header.provenance)
            if header.source:
                file.attrs["source_config"] = header.source.to_json()
            data = {
                name: _create(file, name, spec) for name, spec in layout.datasets(config).items()
            }
            data["landscape"][...] = header.landscape.view("u1")
            done = 0
            for segment in segments:
                raw.check()
                _write_segment(data, done, segment, raw)
                done += len(segment.scores)
            if done != config.generations:
                raise RunFileError(f"the checkpoint has {done} of {config.generations} generations")
            data["final/genomes"][...] = segment.successors
        raw.check()


def _create(file: h5py.File, name: str, spec: layout.Dataset) -> h5py.Dataset:
    dataset = file.create_dataset(
        name,
        spec.shape,
        spec.dtype,
        chunks=spec.chunks,
        shuffle=True,
        compression="gzip",
        compression_opts=0 if spec.dtype == "<f8" else 1,  # scores are noise to a compressor
        fletcher32=True,
    )
    dataset.attrs["description"] = spec.description
    return dataset


def _write_segment(
    data: dict[str, h5py.Dataset], first: int, segment: Segment, raw: GuardedFile
) -> None:
    rows = slice(first, first + len(segment.scores))
    for index, name in enumerate(layout.SCORES):
        data[f"generations/{name}"][rows] = segment.scores[:, index]
    data["best/agent"][rows] = segment.scores[:, 0].argmax(axis=1)
    data["best/start"][rows] = segment.starts
    for name, packed in [
        ("generations/genomes", segment.genomes),
        ("best/steps", segment.steps),
        ("best/hits", segment.hits),
    ]:
        dataset = data[name]
        write, rest = dataset.id.write_direct_chunk, (0,) * (dataset.ndim - 2)
        columns = range(0, dataset.shape[1], dataset.chunks[1])
        corners = ((row, at, *rest) for row in range(rows.start, rows.stop) for at in columns)
        for corner, chunk in zip(corners, split(packed), strict=True):
            raw.check()
            write(corner, chunk)
