"""Rough costs of a run, for planning and for starting the longest runs first."""

import math

from evofor.config import Config

# Core time for one movement update, on a recent processor and on an older or a busy one.
FAST_SECONDS, SLOW_SECONDS = 4e-9, 15e-9


def work(config: Config) -> float:
    """A run's cost in movement updates on a well-stocked map."""
    # The nearest resource takes longer to find where there are few.
    search = 1 if config.user_map else 1 + min(0.008 * config.p_cue / max(config.density, 1e-9), 2)
    lifetimes = (config.population + 1) * (config.lifespan * search + 20 * config.genome_length)
    return config.generations * (lifetimes + 20_000) + 5 * config.size**2 + 3e6


def disk_bytes(config: Config) -> int:
    """The size of a run file. The constants are fitted to files of each rule and record.

    Founders' genes are random, and do not compress. As a population converges they do, at a pace
    that hardly depends on its size, so a long run takes far less than its beginning suggests.
    """
    generations, genes = config.generations, len(config.gene_ranges) * config.genome_length
    if None in config.fixed_chances:
        genes += len(config.fixed_chances) * config.modes
    bits = [math.log2(high - low + 1) for low, high in config.gene_ranges]
    random = 0.15 * sum(bits) / len(bits)  # bytes a gene
    settled = min(random, 0.47)
    pace = generations / (75 * config.modes * (1.5 if config.group_size > 1 else 1))
    early = -math.expm1(-pace) / pace  # the mean over the run of what is left of the randomness
    usual, last = (settled + (random - settled) * left for left in (early, math.exp(-pace)))
    once = config.population * genes * last + config.size**2 / 6 + 20_000
    if config.record == "full":
        path = config.lifespan * (1.08 if config.modes == 1 else 1.23)
        each = config.population * (genes * usual + 24) + path + 150
        once += min(generations, 20) * config.lifespan  # long strides compress badly
    else:
        best = config.group_size * usual if config.group_size > 1 else 0.05 + random * early
        counts = (50 + 300 * early) * (
            math.log2(config.population * config.genome_length) / 10
        ) ** 2
        each = genes * best + config.modes * counts + 80
        once += config.population * genes * last
    return round(generations * each + once)
