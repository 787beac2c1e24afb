import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def lengths_at(grid: _Floats, lag: int, lengths: _Floats) -> int: ...
def turns_at(grid: _Floats, lag: int, typical: float) -> list[float]: ...
def straight_pieces(grid: _Floats, tolerance: float, pieces: _Floats) -> int: ...
def smooth(weights: _Floats, fast: float) -> float: ...
def smooth_gaits(
    densities: _Floats,
    strays: _Floats,
    cosines: _Floats,
    slow_rho: float,
    fast_rho: float,
    start: float,
    end: float,
    passages: _Floats,
) -> tuple[float, float]: ...
