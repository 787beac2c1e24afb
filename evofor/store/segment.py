"""Consecutive generations in the form in which they are checkpointed and merged."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor._native.chunks import pack as pack_rows
from evofor._native.crew import Crew
from evofor.config import Config
from evofor.model.genetics import Genomes
from evofor.store.layout import agents_per_chunk

Packed = NDArray[np.uint8]  # finished HDF5 chunks, each after its length in four bytes


class Segment(NamedTuple):
    scores: NDArray[np.float64]  # (generations, 3, population), in the order of layout.SCORES
    starts: NDArray[np.int16]  # (generations, 2)
    steps: Packed
    hits: Packed
    genomes: Packed
    successors: Genomes  # the population that the last of these generations left


def generation_bytes(config: Config) -> int:
    """What one generation adds to a run, before compression."""
    return config.population * (6 * config.genome_length + 24) + 5 * config.lifespan


def join(segments: Sequence[Segment]) -> Segment:
    *growing, successors = zip(*segments, strict=True)
    return Segment._make([*map(np.concatenate, growing), successors[-1]])


def pack(chunks: NDArray[np.generic], crew: Crew) -> Packed:
    """Compress each `chunks[k]` as one chunk of the run file."""
    if len(chunks) == 0:
        return np.empty(0, np.uint8)
    rows = np.ascontiguousarray(chunks).reshape(len(chunks), -1).view(np.uint8)
    return pack_rows(rows, chunks.itemsize, crew)


def chunks_per_generation(config: Config) -> int:
    return -(-config.population // agents_per_chunk(config))


def genome_chunks(
    history: Sequence[Genomes], config: Config, wanted: range | None = None
) -> Genomes:
    """Cut generations of genomes into the run file's chunks, or only the `wanted` ones."""
    group, each = agents_per_chunk(config), chunks_per_generation(config)
    if wanted is None:
        wanted = range(len(history) * each)
    chunks = np.zeros((len(wanted), group, 3, config.genome_length), np.int16)
    for chunk, index in zip(chunks, wanted, strict=True):
        first = index % each * group
        genomes = history[index // each][first : first + group]
        chunk[: len(genomes)] = genomes
    return chunks


def split(packed: Packed) -> Iterator[memoryview]:
    view, at = packed.data, 0
    while at < len(view):
        end = at + 4 + int.from_bytes(view[at : at + 4], "little")
        yield view[at + 4 : end]
        at = end
