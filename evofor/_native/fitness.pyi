import numpy as np
from numpy.typing import NDArray

from evofor.config import Config

class Scorer:
    def __init__(self, config: Config) -> None: ...
    def __call__(self, tallies: NDArray[np.int64]) -> NDArray[np.float64]: ...

PLACES: int

def power_sums(scores: NDArray[np.float64], fitness_magnitude: int) -> NDArray[np.int64]: ...
