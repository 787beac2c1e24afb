"""Which build of the walker runs. All of them give identical results."""

import os
from importlib import import_module

from evofor._native.packing import supported_paths as supported_paths
from evofor.errors import InputError

VARIABLE = "EVOFOR_VECTOR"


def vector_path() -> str:
    """The path that the environment forces, or else the widest that this processor runs."""
    available = supported_paths()
    forced = os.environ.get(VARIABLE, "").strip().lower()
    if forced and forced not in available:
        raise InputError(f"{VARIABLE}={forced}, but this machine runs only: {', '.join(available)}")
    return forced or available[0]


def lifetimes_kernel() -> object:
    """The entry to the walker's loops on the chosen path."""
    return import_module(f"evofor._native.lifetimes_{vector_path()}").capsule
