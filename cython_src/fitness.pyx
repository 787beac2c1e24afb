"""Fitness from a lifetime's tallies."""

from libc.stdint cimport int64_t

import numpy as np


def score(const int64_t[:, ::1] tallies not None, config):
    """Rows of fitness, η_E = E / (E + Q) or 0 without energy, and η_C = N / (lifespan + 1)."""
    if tallies.shape[1] != 3:
        raise ValueError("tallies are rows of resources eaten, distance and distinct sites")
    scores = np.empty((tallies.shape[0], 3))
    cdef double[:, ::1] rows = scores
    cdef double gain = config.resource_gain, cost = config.move_cost, energy
    cdef double endpoints = config.lifespan + 1
    cdef bint product = config.fitness == "product"
    cdef Py_ssize_t k
    for k in range(tallies.shape[0]):
        energy = gain * tallies[k, 0]
        rows[k, 1] = energy / (energy + cost * tallies[k, 1]) if energy > 0 else 0
        rows[k, 2] = tallies[k, 2] / endpoints
        rows[k, 0] = rows[k, 1] * rows[k, 2] if product else rows[k, 1]
    return scores
