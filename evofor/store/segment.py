"""Consecutive generations in the form in which they are checkpointed and merged.

A segment maps the names of a run file's datasets to its part of each, in that dataset's `form`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native.chunks import pack as pack_rows
from evofor._native.crew import Crew
from evofor.config import Config
from evofor.model.heredity import Heredity, Population
from evofor.store.layout import SCORES, agents_per_chunk, datasets

Segment = dict[str, NDArray[Any]]
Packed = NDArray[np.uint8]  # finished HDF5 chunks, each after its length in four bytes


def generations_in(segment: Segment) -> int:
    return len(segment["best/agent"])


def generation_bytes(config: Config) -> int:
    """What one generation adds to a run, before compression."""
    return sum(spec.row_bytes for spec in datasets(config).values() if spec.form != "whole")


def named(group: str, population: Population, heredity: Heredity) -> Segment:
    """The parts of a population, as the datasets of `group`."""
    return {f"{group}/{name}": part for name, part in heredity.split(population).items()}


def scored(scores: NDArray[np.float64]) -> Segment:
    """The datasets that come from scores of shape (generations, 3, agents)."""
    table = {f"generations/{name}": scores[:, k] for k, name in enumerate(SCORES)}
    return table | {"best/agent": scores[:, 0].argmax(axis=1)}


def successors(segment: Segment, heredity: Heredity) -> Population | None:
    """The population that a segment's last generation left, if the segment still holds it."""
    if "final/genomes" not in segment:
        return None
    return heredity.join({name: segment[f"final/{name}"] for name in heredity.shapes})


def join(blocks: Sequence[Segment]) -> Segment:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def migrate(segment: Segment) -> Segment:
    """Bring a segment of checkpoint version 1, which had names of its own, up to date."""
    if "scores" not in segment:
        return segment
    names = {
        "best/start": "starts",
        "best/steps": "steps",
        "best/hits": "hits",
        "generations/genomes": "genomes",
        "final/genomes": "successors",
    }
    return scored(segment["scores"]) | {new: segment[old] for new, old in names.items()}


def pack(chunks: NDArray[np.generic], crew: Crew) -> Packed:
    """Compress each `chunks[k]` as one chunk of the run file."""
    if len(chunks) == 0:
        return np.empty(0, np.uint8)
    rows = np.ascontiguousarray(chunks).reshape(len(chunks), -1).view(np.uint8)
    return pack_rows(rows, chunks.itemsize, crew)


def chunks_per_generation(config: Config) -> int:
    return -(-config.population // agents_per_chunk(config))


def pack_history(
    history: Sequence[Population], heredity: Heredity, crew: Crew, wanted: range | None = None
) -> Segment:
    """Cut generations into the run file's chunks and compress them, or only the `wanted` ones."""
    agents, each = agents_per_chunk(heredity.config), chunks_per_generation(heredity.config)
    if wanted is None:
        wanted = range(len(history) * each)
    chunks = np.zeros((len(wanted), agents, heredity.width), np.int16)
    for chunk, index in zip(chunks, wanted, strict=True):
        first = index % each * agents
        rows = history[index // each][first : first + agents]
        chunk[: len(rows)] = rows
    return {name: pack(part, crew) for name, part in named("generations", chunks, heredity).items()}


def split(packed: Packed) -> Iterator[memoryview]:
    view, at = packed.data, 0
    while at < len(view):
        end = at + 4 + int.from_bytes(view[at : at + 4], "little")
        yield view[at + 4 : end]
        at = end
