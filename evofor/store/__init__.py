"""The run file and its checkpoints. Only this package knows HDF5."""
