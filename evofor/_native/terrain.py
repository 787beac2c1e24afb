"""The old home of `supported_paths`; import it from `evofor.model.vector`."""

from evofor._native.packing import supported_paths as supported_paths
