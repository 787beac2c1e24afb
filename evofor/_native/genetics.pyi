import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor.config import Config

def found(config: Config) -> NDArray[np.int16]: ...

class Breeder:
    def __init__(self, config: Config, crew: Crew) -> None: ...
    def breed(
        self,
        parents: NDArray[np.int16],
        fitness: NDArray[np.float64],
        generation: int,
        first: int,
        end: int,
    ) -> NDArray[np.int16]: ...
