"""What an agent inherits. Each mode has a list of loci for every trait, and one gene a chance."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from evofor.config import Config


class Trait(NamedTuple):
    name: str
    low: int
    high: Callable[["Config"], int]  # inclusive


class Chance(NamedTuple):
    name: str
    fixed: Callable[["Config"], float | None]  # its probability, or None where it is a gene


# Row `len(TRAITS) * mode + k` of a genome is the list of trait k in that mode.
TRAITS = (
    Trait("step", 1, lambda config: config.max_step or config.size // 2),
    Trait("speed", 1, lambda config: config.max_speed or config.size),
    Trait("turn", 0, lambda config: config.angle_bins - 1),
)
CHANCES = (
    Chance("switch", lambda config: None if config.modes > 1 else 0.0),
    Chance("switch_after_meal", lambda config: None if config.modes > 1 else 0.0),
    Chance("cue", lambda config: None if config.evolve_cue else config.p_cue),
    Chance("join", lambda config: None if config.evolve_join else config.p_join),
)
TRAIT_NAMES = tuple(trait.name for trait in TRAITS)
CHANCE_NAMES = tuple(chance.name for chance in CHANCES)

# A chance's gene is a whole number k, for the probability 1 / (1 + 2^(-k/4)).
CHANCE_LIMIT = 48
CHANCE_FOUNDING_LIMIT = 8
CHANCE_MUTATION = 0.2  # the probability that a child's gene mutates
FITNESS_FLOOR = 1e-12  # in the choice of parents, less counts as this
