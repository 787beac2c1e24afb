import numpy as np
from numpy.typing import NDArray

from evofor.config import Config

class Scorer:
    def __init__(self, config: Config) -> None: ...
    def __call__(self, tallies: NDArray[np.int64]) -> NDArray[np.float64]: ...

def describe(scores: NDArray[np.float64]) -> NDArray[np.float64]: ...
