"""Resource maps, indexed [x, y]."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evofor.config import Config, require_config
from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.rules.landscapes import LANDSCAPES, plug_in, split_landscape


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
    name, numbers = split_landscape(config.landscape)
    if name in LANDSCAPES:
        return check_landscape(LANDSCAPES[name].make(config, *numbers), config)
    entry = plug_in(name)
    try:
        return check_landscape(entry.load()(config, *numbers), config).copy()
    except Exception as error:
        cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f'landscape "{config.landscape}" ({entry.value}): {cause}') from error


def landscape_package(config: Config) -> dict[str, str]:
    """The name and version of the installed package that makes a config's map, if any does."""
    name, _ = split_landscape(config.landscape)
    try:
        package = None if name in (*LANDSCAPES, "file") else plug_in(name).dist
    except InputError:  # a stored map needs its plug-in no more
        return {}
    return {package.name: package.version} if package else {}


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
