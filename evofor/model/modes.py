"""What each behavioural mode of a population does. A mode's place in the genome means nothing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config
from evofor.model.genetics import Genomes
from evofor.model.habitat import Chances
from evofor.rules.genome import CHANCE_NAMES, TRAIT_NAMES

USED_SHARE = 0.02  # of the time; below it, selection hardly sees a mode's genes
REACH_UPDATES = 20
_NAMES = {
    1: ("main",),
    2: ("local", "ranging"),
    3: ("local", "middle", "ranging"),
    4: ("local", "near", "far", "ranging"),
}


@dataclass(frozen=True)
class Mode:
    """One mode of a population. Genes and chances are medians over all its agents."""

    index: int
    """Its place in the genome, and its number in `Run.modes`."""
    share: float
    """The share of the population's updates that were spent in it."""
    median_step: float
    median_speed: float
    median_turn: float
    """In degrees, from 0 for straight on to 180, to either side."""
    pace: float
    """The mean advance in an update, if no meal cut a step short."""
    reach: float
    """Roughly how far 20 updates in it lead, from its pace, turns and chances. It orders modes."""
    switch: float
    switch_after_meal: float
    cue: float
    join: float

    @property
    def used(self) -> bool:
        """Whether it takes at least 2% of the time."""
        return self.share >= USED_SHARE


def modes_of(
    genomes: Genomes, chances: Chances, shares: Sequence[float], angle_bins: int
) -> tuple[Mode, ...]:
    """A population's modes, from the most local to the furthest ranging."""
    modes = []
    for index, lists in enumerate(np.split(genomes, len(shares), axis=1)):
        genes = dict(zip(TRAIT_NAMES, lists.swapaxes(0, 1), strict=True))
        odds = dict(zip(CHANCE_NAMES, map(median, chances[:, index].T), strict=True))
        steps, turns = genes["step"], np.minimum(genes["turn"], angle_bins - genes["turn"])
        updates = float((-(-steps // genes["speed"])).mean())  # that a step takes
        pace = float(steps.mean()) / updates
        # The cue and a mate lie in any direction, so only a drawn turn keeps some of the heading.
        turning = (1 - odds["cue"]) * (1 - odds["join"])
        kept = 1 - (1 - turning * np.cos(turns * (math.tau / angle_bins)).mean()) / updates
        pairs = sum((REACH_UPDATES - lag) * kept**lag for lag in range(1, REACH_UPDATES))
        reach = pace * math.sqrt(max(REACH_UPDATES + 2 * pairs, 0))
        medians = median(steps), median(genes["speed"]), median(turns) * 360 / angle_bins
        modes.append(Mode(index, float(shares[index]), *medians, pace, round(reach, 6), **odds))
    return tuple(sorted(modes, key=lambda mode: mode.reach))


def mode_names(modes: Sequence[Mode]) -> list[str]:
    """A word for each of the ordered modes of a run, by which those of other runs match it."""
    names = iter(_NAMES[sum(mode.used for mode in modes)])
    return [next(names) if mode.used else "unused" for mode in modes]


def mode_phrases(mode: Mode, config: Config) -> list[str]:
    """How a mode moves, and in turn when it is left and what it heads for, where genes say so."""
    genes = f"median step {mode.median_step:g}, speed {mode.median_speed:g}"
    if mode.median_speed > mode.median_step:
        genes += " (which the step caps)"
    pace = f"{mode.pace:.3g}"
    sites = "1 site" if pace == "1" else f"{pace} sites"
    phrases = [f"about {sites} an update: {genes}, turn {mode.median_turn:.0f}°"]
    if config.modes > 1:
        phrases.append(
            f"switches at {_percent(mode.switch_after_meal)} of decisions after a meal, "
            f"and at {_percent(mode.switch)} of others"
        )
    if config.evolve_cue:
        which = " in which it joins no mate" if config.evolve_join or config.p_join else ""
        phrases.append(f"follows the cue in {_percent(mode.cue)} of decisions{which}")
    if config.evolve_join:
        phrases.append(f"tries to join a feeding mate in {_percent(mode.join)} of decisions")
    return phrases


def describe_mode(mode: Mode, config: Config) -> str:
    return "; ".join(mode_phrases(mode, config))


def median(values: NDArray[Any]) -> float:
    ordered = np.sort(values, axis=None)  # np.median would import numpy.ma, on every run's path
    return (float(ordered[(values.size - 1) // 2]) + float(ordered[values.size // 2])) / 2


def _percent(chance: float) -> str:
    """A rare event keeps its digits, and so does a near certainty."""
    return f"{chance:.{0 if 0.095 < chance < 0.99 else 1 if 0.001 < chance < 0.999 else 2}%}"
