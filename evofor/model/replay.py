"""Living stored lifetimes again. Each needs its whole group, and the names of its streams."""

import numpy as np
from numpy.typing import ArrayLike

from evofor.model.habitat import Habitat, Lives
from evofor.model.heredity import Heredity, Population


def relive(
    habitat: Habitat,
    groups: Population,
    generations: ArrayLike,
    agents: ArrayLike,
    whole: bool = False,
) -> Lives:
    """The lifetimes of `agents`, or with `whole` of their groups' members.

    `groups` holds each agent's group, one after another.
    """
    size, heredity = habitat.config.group_size, Heredity(habitat.config)
    chosen = np.asarray(agents, np.int64)
    places = chosen % size
    return habitat.replay(
        heredity.genomes(groups),
        np.repeat(np.asarray(generations, np.int64), size),
        np.add.outer(chosen - places, np.arange(size)).ravel(),
        chances=heredity.own_chances(groups),
        places=None if whole else places,
    )
