"""Rough costs of a run, for planning and for starting the longest runs first."""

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
    """The size of a run file, at the compression that evolved runs usually reach."""
    generation = config.population * (1.7 * config.genome_length + 20) + 1.05 * config.lifespan
    early = min(config.generations, 60) * 0.8 * config.lifespan  # long strides compress badly
    return round(config.generations * (generation + 150) + early + config.size**2 / 6 + 10_000)
