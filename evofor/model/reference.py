"""One lifetime in plain Python: the statement of the model, and the oracle for the kernel."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from evofor.config import Config
from evofor.model.angles import turn_table
from evofor.model.streams import Purpose, Stream, towards

Site = tuple[int, int]


class Life(NamedTuple):
    path: list[Site]  # the lifespan + 1 endpoints, unwrapped
    hits: list[bool]  # whether it ate at each
    distance: int  # the sum of the advances paid for
    distinct: int  # sites visited
    cues: int  # decisions that followed the cue, whether or not it showed a resource


def live(
    landscape: Sequence[Sequence[bool]],
    genome: Sequence[Sequence[int]],
    config: Config,
    generation: int = 0,
    agent: int = 0,
) -> Life:
    """Walk one agent. `generation` and `agent` name its random streams."""
    chance = Stream(config.seed, Purpose.CHANCE, generation, agent)
    decisions = Stream(config.seed, Purpose.DECISIONS, generation, agent)
    steps, speeds, turns = ([int(gene) for gene in trait] for trait in genome)
    size, rotations = config.size, turn_table(config.angle_bins).tolist()

    resources = [(x, y) for x in range(size) for y in range(size) if landscape[x][y]]
    if resources:
        x, y = site = resources[chance.below(len(resources))]
    else:
        x, y = site = divmod(chance.below(size * size), size)
    cos, sin = chance.heading()
    food, visited = set(resources) - {site}, {site}
    path, hits = [site], [bool(resources)]
    left = speed = distance = cues = 0

    for t in range(1, config.lifespan + 1):
        if 0 < config.regrowth <= t and hits[t - config.regrowth]:
            eaten_x, eaten_y = path[t - config.regrowth]
            food.add((eaten_x % size, eaten_y % size))

        step_locus, speed_locus, turn_locus, cued = decisions.decision(len(steps), config.p_cue)
        if left == 0:
            left, speed = steps[step_locus], speeds[speed_locus]
            cues += cued
            if not cued:
                turn_cos, turn_sin = rotations[turns[turn_locus]]
                cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
            elif ties := nearest(food - {site}, site, config):
                choice = chance.below(len(ties)) if config.cue_ties == "random" else 0
                cos, sin = towards(*ties[choice])
            else:
                cos, sin = chance.heading()

        advance = min(speed, left)
        left -= advance
        distance += advance
        x, y = x + round(advance * cos), y + round(advance * sin)
        site = x % size, y % size
        visited.add(site)
        path.append((x, y))
        hits.append(site in food)
        if site in food:
            food.remove(site)
            if config.stop_on_encounter:
                left = 0

    return Life(path, hits, distance, len(visited), cues)


def nearest(food: Iterable[Site], site: Site, config: Config) -> list[Site]:
    """The offsets of the nearest resources in the sensing window, by x and then y."""
    images = (-config.size, 0, config.size) if config.wrap_sensing else (0,)
    offsets = [
        (dx, dy)
        for x, y in food
        for dx in (x - site[0] + image for image in images)
        if abs(dx) <= config.cue_radius
        for dy in (y - site[1] + image for image in images)
        if abs(dy) <= config.cue_radius
    ]
    least = min((dx * dx + dy * dy for dx, dy in offsets), default=None)
    return sorted((dx, dy) for dx, dy in offsets if dx * dx + dy * dy == least)
