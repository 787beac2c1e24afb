"""A landscape plug-in: `landscape = "hedgerows:40:3"` has food only along the edges of fields."""

import numpy as np
from numpy.typing import NDArray

import evofor


def hedgerows(config: evofor.Config, spacing: float, width: float) -> NDArray[np.bool_]:
    """Hedges every `spacing` sites, each `width` wide, with food at the config's density."""
    in_hedge = np.arange(config.size) % spacing < width
    food = evofor.make_landscape(config.replace(landscape="uniform"))  # follows the config's seed
    return food & (in_hedge[:, None] | in_hedge[None, :])
