"""The moments of users' tracks at every lag, with their pairs and fits, as a tidy table."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from evofor.stats.bulk import paths_of
from evofor.stats.method import Method
from evofor.stats.scoring import score

if TYPE_CHECKING:
    import pandas as pd

    from evofor.tracks import Track


def curve_table(tracks: Mapping[str, Sequence["Track"]], method: Method) -> "pd.DataFrame":
    """One row for each track and each lag at which it has a pair of points."""
    import pandas as pd

    every = [(source, track) for source, group in tracks.items() for track in group]
    scored = score(paths_of([track for _, track in every]), method)
    moments = scored.moments
    row, column = np.nonzero(moments.pairs)
    lags = np.array(method.lags)[column]
    columns = {
        "source": np.array([source for source, _ in every], dtype=object)[row],
        "track": np.array([track.name for _, track in every], dtype=object)[row],
        "lag": lags,
        "t": lags * np.array([track.dt for _, track in every])[row],
        "pairs": moments.pairs[row, column],
    }
    fitted = {f"_{model}": np.exp(fit.curves) for model, fit in scored.fits.items()}
    for suffix, scaled in ({"": moments.scaled} | fitted).items():
        columns[f"m2{suffix}"], columns[f"m4{suffix}"] = moments.restore(scaled)[row, :, column].T
    table = pd.DataFrame(columns)
    table.attrs["method"] = method.record()
    return table
