import numpy as np
from numpy.typing import NDArray

def simulate(
    process: dict[str, float],
    seed: int,
    purpose: int,
    first: int,
    frames: NDArray[np.int64],
    paths: NDArray[np.float64],
) -> None: ...
def uniforms(seed: int, group: int, index: int, count: int) -> list[float]: ...
