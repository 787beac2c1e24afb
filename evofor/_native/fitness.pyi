import numpy as np
from numpy.typing import NDArray

from evofor.config import Config

def score(tallies: NDArray[np.int64], config: Config) -> NDArray[np.float64]: ...
