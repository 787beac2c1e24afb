"""One round of breeding in plain Python: the statement of evolution, and the kernel's oracle."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeVar

from evofor.config import Config
from evofor.model.streams import Purpose, Stream
from evofor.rules.genome import CHANCE_LIMIT, CHANCE_MUTATION, FITNESS_FLOOR

T = TypeVar("T")


class Agent(NamedTuple):
    lists: list[list[int]]  # the steps, speeds and turns of mode 0, then of mode 1, and so on
    chances: list[int]  # the chances that are genes, mode by mode


def next_generation(
    agents: Sequence[Agent], fitness: Sequence[float], config: Config, generation: int
) -> list[Agent]:
    """The elites, then pairs of children; shuffled if consecutive agents are to form groups."""
    ranking = sorted(range(len(agents)), key=lambda agent: -fitness[agent])
    born = [agents[agent] for agent in ranking[: config.elites]]
    wheel = list(accumulate(max(value, FITNESS_FLOOR) for value in fitness))
    for pair in range(math.ceil((len(agents) - config.elites) / 2)):
        stream = Stream(config.seed, Purpose.BREEDING, generation, pair)
        spins = [_uniform(stream) * wheel[-1] for _ in ("mother", "father")]
        mother, father = (agents[bisect_right(wheel[:-1], spin)] for spin in spins)
        born += siblings(mother, father, config, stream)
    born = born[: len(agents)]
    if config.group_size == 1:
        return born
    return shuffled(born, Stream(config.seed, Purpose.GROUPING, generation + 1, 0))


def siblings(mother: Agent, father: Agent, config: Config, stream: Stream) -> list[Agent]:
    first, second, half = Agent([], []), Agent([], []), config.genome_length // 2
    for hers, his, bounds in zip(mother.lists, father.lists, config.gene_ranges, strict=True):
        hers, his = shuffled(hers, stream), shuffled(his, stream)
        first.lists.append(mutated(hers[:half] + his[half:], bounds, config, stream))
        second.lists.append(mutated(his[:half] + hers[half:], bounds, config, stream))
    for genes in zip(mother.chances, father.chances, strict=True):
        inherited = genes[::-1] if stream.below(2) else genes
        for child, gene in zip((first, second), inherited, strict=True):
            if _uniform(stream) < CHANCE_MUTATION:
                change = next(_changes(stream, config.mutation_sigma))
                gene = min(max(gene + change, -CHANCE_LIMIT), CHANCE_LIMIT)
            child.chances.append(gene)
    return [first, second]


def mutated(genes: list[int], bounds: tuple[int, int], config: Config, stream: Stream) -> list[int]:
    """Add a rounded normal number to each of `mutations` distinct loci, and clip."""
    loci, changes = list(range(len(genes))), _changes(stream, config.mutation_sigma)
    for k in range(config.mutations):
        other = k + stream.below(len(genes) - k)
        loci[k], loci[other] = loci[other], loci[k]
        genes[loci[k]] = min(max(genes[loci[k]] + next(changes), bounds[0]), bounds[1])
    return genes


def shuffled(items: Sequence[T], stream: Stream) -> list[T]:
    result = list(items)
    for k in range(1, len(result)):
        other = stream.below(k + 1)
        result[k], result[other] = result[other], result[k]
    return result


def _uniform(stream: Stream) -> float:
    return stream.below(2**53) / 2**53


def _changes(stream: Stream, sigma: float) -> Iterator[int]:
    """Rounded normal numbers, two from each point of the unit disc (Marsaglia's polar method).

    The kernel has its own logarithm, whose last bit the rounding all but always hides.
    """
    while True:
        x, y = (((half ^ 2**31) - 2**31 + 0.5) / 2**31 for half in divmod(stream.word(), 2**32))
        if (square := x * x + y * y) < 1:
            scale = sigma * math.sqrt(-2 * math.log(square) / square)
            yield from (round(scale * x), round(scale * y))
