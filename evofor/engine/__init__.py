"""The generation loop, on threads or under MPI."""
