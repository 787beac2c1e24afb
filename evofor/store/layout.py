"""The run file's datasets, declared once for the writer and the reader."""

from typing import NamedTuple

from evofor.config import Config

FORMAT_VERSION = 1
SCORES = ("fitness", "eta_energy", "eta_coverage")


class Dataset(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    description: str


def agents_per_chunk(config: Config) -> int:
    """A large population's genomes span several chunks, so that ranks can share the packing."""
    return _rows(config.population, 6 * config.genome_length)


def datasets(config: Config) -> dict[str, Dataset]:
    n, agents, lifespan = config.generations, config.population, config.lifespan
    size, loci, group = config.size, config.genome_length, agents_per_chunk(config)

    def score(description: str) -> Dataset:
        return Dataset("<f8", (n, agents), (_rows(n, 8 * agents), agents), description)

    traits = "the traits are step length, speed and turn index"
    return {
        "landscape": Dataset(
            "u1",
            (size, size),
            (_rows(size, size), size),
            "[x, y]: 1 where a resource lies, before depletion",
        ),
        "generations/fitness": score("[generation, agent]: fitness"),
        "generations/eta_energy": score("[generation, agent]: energetic efficiency, E / (E + Q)"),
        "generations/eta_coverage": score(
            "[generation, agent]: coverage efficiency, distinct sites / (lifespan + 1)"
        ),
        "generations/genomes": Dataset(
            "<i2",
            (n, agents, 3, loci),
            (1, group, 3, loci),
            f"[generation, agent, trait, locus]: genomes as evaluated; {traits}",
        ),
        "final/genomes": Dataset(
            "<i2",
            (agents, 3, loci),
            (group, 3, loci),
            f"[agent, trait, locus]: genomes bred from the last generation; {traits}",
        ),
        "best/agent": Dataset(
            "<i4", (n,), (_rows(n, 4),), "[generation]: the fittest agent's index, counted from 0"
        ),
        "best/start": Dataset(
            "<i2",
            (n, 2),
            (_rows(n, 4), 2),
            "[generation, axis]: the site (x, y) where the fittest agent started, counted from 0",
        ),
        "best/steps": Dataset(
            "<i2",
            (n, lifespan, 2),
            (1, lifespan, 2),
            "[generation, update, axis]: the fittest agent's unwrapped increments (dx, dy)",
        ),
        "best/hits": Dataset(
            "u1",
            (n, lifespan + 1),
            (1, lifespan + 1),
            "[generation, endpoint]: 1 where the fittest agent ate; endpoint 0 is its start",
        ),
    }


def _rows(count: int, row_bytes: int) -> int:
    """Rows in a chunk of at most 128 kB (or of one row), evened out so that little is padding."""
    chunks = -(-count // max(2**17 // row_bytes, 1))
    return -(-count // chunks)
