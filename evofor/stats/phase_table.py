"""The phase of every step of the two-phase paths, as a tidy table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evofor.machine import require_memory
from evofor.stats.movements import phase_names

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = {"frame": np.int64, "time": float, "x": float, "y": float, "fast_share": float}
_BYTES = 200  # a step, until it is saved


def require_room(steps: int) -> None:
    purpose = f"labelling the phases of up to {steps:,} steps"
    require_memory(_BYTES * steps, purpose, "lower --identify, or give fewer files")


def phase_table(table: "pd.DataFrame", steps: NDArray[Any]) -> "pd.DataFrame":
    """`steps` has an entry for each row of the classifier's table, as from `identify_paths`."""
    rows = np.flatnonzero(steps.astype(bool))
    owners = np.repeat(rows, [len(own["frame"]) for own in steps[rows]])
    names = [name for name in ("source", "generation", "track") if name in table]
    phases = table[names].iloc[owners].reset_index(drop=True)
    for name, kind in _NUMBERS.items():
        phases[name] = np.concatenate([np.empty(0, kind), *(own[name] for own in steps[rows])])
    phases["phase"] = phase_names(phases["fast_share"].to_numpy())
    return phases
