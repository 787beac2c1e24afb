"""Lifetimes in plain Python: the statement of the model, and the oracle for the kernel."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from evofor.config import Config
from evofor.model.angles import turn_table
from evofor.model.streams import Purpose, Stream, happens, towards
from evofor.rules.genome import TRAITS

Site = tuple[int, int]
Landscape = Sequence[Sequence[bool]]
Genome = Sequence[Sequence[int]]  # the steps, speeds and turns of mode 0, then of mode 1, ...
Chances = Sequence[Sequence[Any]]  # for each mode: switch, switch after a meal, cue and join


class Life(NamedTuple):
    path: list[Site]  # the lifespan + 1 endpoints, unwrapped
    hits: list[bool]  # whether it ate at each
    distance: int  # the sum of the advances paid for
    distinct: int  # sites visited
    cues: int  # decisions that followed the cue, whether or not it showed a resource
    modes: list[int]  # the mode of each update


def live(
    landscape: Landscape,
    genome: Genome,
    config: Config,
    generation: int = 0,
    agent: int = 0,
    chances: Chances | None = None,
) -> Life:
    """Walk one agent alone."""
    odds = None if chances is None else [chances]
    return live_together(landscape, [genome], config, generation, agent, odds)[0]


def live_together(
    landscape: Landscape,
    genomes: Sequence[Genome],
    config: Config,
    generation: int = 0,
    first: int = 0,
    chances: Sequence[Chances] | None = None,
) -> list[Life]:
    """Walk a group on one copy of the map. Its members are agents `first` onwards."""
    size = config.size
    resources = [(x, y) for x in range(size) for y in range(size) if landscape[x][y]]
    if chances is None:
        chances = [[config.fixed_chances]] * len(genomes)
    group = [
        Forager(genomes[place], chances[place], config, generation, first + place, resources)
        for place in range(len(genomes))
    ]
    food = set(resources)
    regrown: dict[int, set[Site]] = {}  # what is back for each update

    for t in range(config.lifespan + 1):
        if t > 0:
            food |= regrown.pop(t, set())
            feeders = [mate.site for mate in group if any(mate.hits[-config.join_memory :])]
            for forager in group:
                forager.decide(food, feeders)
            for forager in group:
                forager.move()
        opener = t % len(group)
        for forager in group[opener:] + group[:opener]:
            if forager.eat(food) and config.regrowth:
                regrown.setdefault(t + config.regrowth, set()).add(forager.site)
    return [forager.life() for forager in group]


class Forager:
    def __init__(
        self,
        genome: Genome,
        chances: Chances,
        config: Config,
        generation: int,
        agent: int,
        resources: Sequence[Site],
    ) -> None:
        """Stand on the start. `generation` and `agent` name the random streams."""
        self.genome = [[int(gene) for gene in trait] for trait in genome]
        self.chances, self.config = chances, config
        self.chance = Stream(config.seed, Purpose.CHANCE, generation, agent)
        self.decisions = Stream(config.seed, Purpose.DECISIONS, generation, agent)
        self.choices = Stream(config.seed, Purpose.MODES, generation, agent)
        if resources:
            self.site = resources[self.chance.below(len(resources))]
        else:
            self.site = divmod(self.chance.below(config.size**2), config.size)
        self.heading = self.chance.heading()
        self.path, self.visited = [self.site], {self.site}
        self.hits: list[bool] = []
        self.modes: list[int] = []
        self.mode = self.left = self.speed = self.distance = self.cues = 0
        self.fed = False  # since the last decision

    def decide(self, food: set[Site], feeders: Sequence[Site]) -> None:
        """Begin a segment if the last has ended. Every update draws, whether or not it decides."""
        step, speed, turn, cue_lot = self.decisions.decision(len(self.genome[0]))
        switch_lot, join_lot = self.choices.lots()
        if self.left > 0:
            return

        p_switch, p_switch_after_meal, _, _ = self.chances[self.mode]
        if happens(switch_lot, p_switch_after_meal if self.fed else p_switch):
            self.mode = (self.mode + 1) % self.config.modes
        self.fed = False
        _, _, p_cue, p_join = self.chances[self.mode]
        steps, speeds, turns = self.genome[len(TRAITS) * self.mode :][: len(TRAITS)]
        self.left, self.speed = steps[step], speeds[speed]

        if happens(join_lot, p_join) and (mates := self.nearest(feeders, self.config.join_radius)):
            self.heading = towards(*mates[0])
        elif happens(cue_lot, p_cue):
            self.cues += 1
            self.heading = self.cue(food)
        else:
            cos, sin = self.heading
            turn_cos, turn_sin = turn_table(self.config.angle_bins)[turns[turn]].tolist()
            self.heading = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin

    def cue(self, food: set[Site]) -> tuple[float, float]:
        ties = sorted(self.nearest(food, self.config.cue_radius))
        if not ties:
            return self.chance.heading()
        choice = self.chance.below(len(ties)) if self.config.cue_ties == "random" else 0
        return towards(*ties[choice])

    def nearest(self, sites: Iterable[Site], radius: int) -> list[Site]:
        """The offsets of the nearest other sites in a square window, in the order of `sites`."""
        size, (own_x, own_y) = self.config.size, self.site
        images = (-size, 0, size) if self.config.wrap_sensing else (0,)
        offsets = [
            (dx, dy)
            for x, y in sites
            if (x, y) != self.site
            for dx in (x - own_x + image for image in images)
            if abs(dx) <= radius
            for dy in (y - own_y + image for image in images)
            if abs(dy) <= radius
        ]
        least = min((dx * dx + dy * dy for dx, dy in offsets), default=None)
        return [(dx, dy) for dx, dy in offsets if dx * dx + dy * dy == least]

    def move(self) -> None:
        advance = min(self.speed, self.left)
        self.left -= advance
        self.distance += advance
        (x, y), (cos, sin) = self.path[-1], self.heading
        x, y = x + round(advance * cos), y + round(advance * sin)
        self.site = x % self.config.size, y % self.config.size
        self.path.append((x, y))
        self.visited.add(self.site)
        self.modes.append(self.mode)

    def eat(self, food: set[Site]) -> bool:
        ate = self.site in food
        self.hits.append(ate)
        if ate:
            food.remove(self.site)
            self.fed = True
            if self.config.stop_on_encounter:
                self.left = 0
        return ate

    def life(self) -> Life:
        return Life(self.path, self.hits, self.distance, len(self.visited), self.cues, self.modes)
