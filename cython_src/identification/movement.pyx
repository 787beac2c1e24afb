"""The loops over a track behind `evofor.identify`. evofor/stats/identification/ says what for.

Arrays are those of `Steps`; vectors come as x, y, x, y. A `grid` has a position for every frame,
and NaN where the fix is missing. Angles are softened so that a step of no length has none, and no
sum jumps when a tie is broken by rounding. Each `describe_` function gives one group of features.
"""

from libc.math cimport INFINITY, asinh, exp, fabs, hypot, lgamma, log, log1p, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

include "chain.pxi"
include "gaits.pxi"
include "scales.pxi"
include "memory.pxi"
include "runs.pxi"
include "whole.pxi"


cdef double surprise(double correlation, double count) noexcept nogil:
    """About the number of standard errors from 0, compressed once that is beyond doubt."""
    return asinh(correlation * sqrt(count) / 2)


cdef inline double squared(double value) noexcept nogil:
    return value * value


cdef double largest(const double* values, Py_ssize_t count, int rank) noexcept nogil:
    """The largest for rank 1, and so on to 4."""
    cdef double[4] top = [-INFINITY, -INFINITY, -INFINITY, -INFINITY]
    cdef double value
    cdef Py_ssize_t i, k
    for i in range(count):
        value = values[i]
        if value > top[3]:
            for k in range(4):
                top[k], value = max(top[k], value), min(top[k], value)
    return top[rank - 1]
