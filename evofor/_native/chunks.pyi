import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew

def pack(chunks: NDArray[np.uint8], width: int, crew: Crew) -> NDArray[np.uint8]: ...
def unpack(chunk: bytes, data: NDArray[np.uint8], width: int) -> bool: ...
