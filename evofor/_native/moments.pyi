from typing import Any

import numpy as np
from numpy.typing import NDArray

def measure(
    xy: NDArray[Any],
    whole: bool,
    frames: NDArray[np.int64] | None,
    starts: NDArray[np.int64],
    lags: NDArray[np.int64],
    avx2: bool,
    scratch: NDArray[np.float64],
    pairs: NDArray[np.int64],
    moments: NDArray[np.float64],
    exponents: NDArray[np.intc],
) -> None: ...
def take_logs(
    pairs: NDArray[np.int64],
    moments: NDArray[np.float64],
    min_pairs: int,
    min_lags: int,
    logs: NDArray[np.float64],
    tallies: NDArray[np.int64],
) -> None: ...
