import numpy as np
from numpy.typing import NDArray

from evofor.config import Config

def supported_paths() -> list[str]: ...
def plane_bytes(size: int) -> int: ...

class PackedHabitat:
    capsule: object
    def __init__(
        self, landscape: NDArray[np.uint8], turns: NDArray[np.float64], config: Config
    ) -> None: ...
