import numpy as np
from numpy.typing import NDArray

from evofor._native.crew import Crew
from evofor._native.packing import PackedHabitat

FLOCK_AGENTS: int
FLOCK_BYTES: int

class Walker:
    def __init__(
        self, lifetimes: object, packed: PackedHabitat, crew: Crew, groups: int
    ) -> None: ...
    def run(
        self,
        begin: int,
        end: int,
        genomes: NDArray[np.int16],
        chances: NDArray[np.float64],
        keys: NDArray[np.int64],
        tallies: NDArray[np.int64],
        rows: NDArray[np.int64] | None = None,
        starts: NDArray[np.int16] | None = None,
        steps: NDArray[np.int16] | None = None,
        hits: NDArray[np.uint8] | None = None,
        modes: NDArray[np.uint8] | None = None,
    ) -> None: ...
