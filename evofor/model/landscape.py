"""Resource maps, indexed [x, y]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor._native import landscapes
from evofor.config import Config, floor_of_share, require_config
from evofor.errors import InputError
from evofor.machine import require_memory


def make_landscape(config: Config) -> NDArray[np.bool_]:
    """Return the map of a config, before any depletion."""
    size = require_config(config).size
    require_memory(size * size, f"a map of size {size}", "lower size")
    if config.user_map:
        from evofor.masks import mask_digest, read_mask

        path, digest = config.user_map
        mask = read_mask(path)
        if mask_digest(mask) != digest or len(mask) != size:
            raise InputError(f"{path}: the map has changed since the config was made")
        return mask
    if (exponent := config.levy_exponent) is None:
        return landscapes.uniform(size, config.density, config.seed)
    placements = floor_of_share(config.density, size * size)
    return landscapes.levy_dust(size, exponent, placements, config.seed)


def check_landscape(landscape: Any, config: Config) -> NDArray[np.bool_]:
    """Return a caller's map as a contiguous boolean array, or say why it is none."""
    try:
        array = np.asarray(landscape)
    except ValueError:
        raise InputError("the landscape must be a square array") from None
    if array.shape != (config.size, config.size):
        raise InputError(
            f"the landscape has shape {array.shape}, but the config's size is {config.size}"
        )
    if array.dtype != bool and (
        array.dtype.kind not in "iuf" or not ((array == 0) | (array == 1)).all()
    ):
        raise InputError("the landscape must hold only true and false, or 1 and 0")
    return np.ascontiguousarray(array, bool)
