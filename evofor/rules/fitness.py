"""The fitness functions that have a name. Any other formula of `QUANTITIES` may be given too."""

import json
from functools import lru_cache
from typing import NamedTuple

from evofor.errors import InputError
from evofor.rules.formula import Formula, parse

TALLIES = ("eaten", "distance", "distinct", "cues")  # what the walker counts, in its order
QUANTITIES = (*TALLIES, "lifespan", "eta_energy", "eta_coverage")


class Fitness(NamedTuple):
    formula: str
    meaning: str


FITNESSES = {
    "product": Fitness("eta_energy * eta_coverage", "energetic times coverage efficiency"),
    "energy": Fitness("eta_energy", "energetic efficiency alone"),
    "intake": Fitness("eaten / lifespan", "meals an update"),
}


def canonical_fitness(value: object) -> str:
    """The one spelling of a name or a formula."""
    if not isinstance(value, str):
        names = ", ".join(f'"{name}"' for name in FITNESSES)
        raise InputError(f"fitness must be {names} or a formula, not {value!r:.80}")
    name = value.strip().lower()
    return name if name in FITNESSES else formula_of(value).text


@lru_cache(maxsize=256)
def formula_of(fitness: str) -> Formula:
    text = FITNESSES[fitness].formula if fitness in FITNESSES else fitness
    try:
        return parse(text, QUANTITIES, similar=list(FITNESSES))
    except InputError as error:
        shown = json.dumps(fitness[:80], ensure_ascii=False)
        raise InputError(f"fitness = {shown}: {error}") from None


def fitness_meaning(fitness: str) -> str:
    """What a config's fitness rewards, in words or as its formula."""
    return FITNESSES[fitness].meaning if fitness in FITNESSES else fitness
