"""Consecutive generations in the form in which they are checkpointed and merged."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evofor._native import deflate
from evofor._native.team import Team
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


def join(segments: Sequence[Segment]) -> Segment:
    scores, starts, steps, hits, genomes = (
        np.concatenate([segment[field] for segment in segments]) for field in range(5)
    )
    return Segment(scores, starts, steps, hits, genomes, segments[-1].successors)


def pack(chunks: NDArray[np.generic], team: Team) -> Packed:
    """Compress each `chunks[k]` as one chunk of the run file."""
    if len(chunks) == 0:
        return np.empty(0, np.uint8)
    rows = np.ascontiguousarray(chunks).reshape(len(chunks), -1).view(np.uint8)
    return np.frombuffer(deflate.pack(rows, chunks.itemsize, team), np.uint8)


def genome_chunks(history: Genomes, config: Config) -> Genomes:
    """Cut (generations, population, 3, loci) into the run file's chunks, padding the last ones."""
    group = agents_per_chunk(config)
    if missing := -config.population % group:
        history = np.pad(history, [(0, 0), (0, missing), (0, 0), (0, 0)])
    return history.reshape(-1, group, 3, config.genome_length)


def split(packed: Packed) -> Iterator[memoryview]:
    view, at = packed.data, 0
    while at < len(view):
        end = at + 4 + int.from_bytes(view[at : at + 4], "little")
        yield view[at + 4 : end]
        at = end
