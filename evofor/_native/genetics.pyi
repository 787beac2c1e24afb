import numpy as np
from numpy.typing import NDArray

from evofor._native.team import Team
from evofor.config import Config

def found(config: Config) -> NDArray[np.int16]: ...
def children(
    parents: NDArray[np.int16],
    fitness: NDArray[np.float64],
    config: Config,
    generation: int,
    first_pair: int,
    pairs: int,
    team: Team,
) -> NDArray[np.int16]: ...
