import numpy as np
from numpy.typing import NDArray

from evofor._native.team import Team

def pack(chunks: NDArray[np.uint8], width: int, team: Team) -> bytes: ...
