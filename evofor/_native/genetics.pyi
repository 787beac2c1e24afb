import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor.config import Config
from evofor.model.heredity import Heredity

_Indices = NDArray[np.int64]

def grouping(seed: int, generation: int, population: int) -> _Indices: ...

class Operators:
    def __init__(self, config: Config, heredity: Heredity, crew: Crew) -> None: ...
    def found(self) -> NDArray[np.int16]: ...
    def select(
        self, fitness: NDArray[np.float64], elites: _Indices, generation: int, births: _Indices
    ) -> _Indices: ...
    def breed(
        self, pool: NDArray[np.int16], parents: _Indices, generation: int, births: _Indices
    ) -> NDArray[np.int16]: ...
