import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor._native.terrain import Terrain

class Walker:
    def __init__(self, terrain: Terrain, crew: Crew, flock: int) -> None: ...
    def run(
        self,
        genomes: NDArray[np.int16],
        keys: NDArray[np.int64],
        tallies: NDArray[np.int64],
        starts: NDArray[np.int16] | None = None,
        steps: NDArray[np.int16] | None = None,
        hits: NDArray[np.uint8] | None = None,
    ) -> None: ...
