"""The built-in resource maps: uniform, Lévy dust and patches."""

from libc.math cimport ldexp, sqrt
from libc.stdint cimport int64_t, uint8_t, uint64_t

from streams cimport (
    LANDSCAPE, Heading, draw_below, draw_heading, draw_uniform, draw_weighted, open_stream,
    plain_log,
)

import numpy as np


cdef double plain_exp(double value) noexcept nogil:
    """The exponential from its series, because libm's last bit varies between machines."""
    cdef int twos = <int>(value / 0.6931471805599453), k
    cdef double rest = value - twos * 0.6931471805599453, series = 1
    for k in range(20, 0, -1):
        series = 1 + series * rest / k
    return ldexp(series, twos)


cdef inline double wrapped(double position, int size) noexcept nogil:
    if position < 0:
        position += size
    return position - size if position >= size else position


def uniform(int size, double density, uint64_t seed):
    landscape = np.zeros((size, size), np.uint8)
    cdef uint8_t[:, ::1] sites = landscape
    cdef uint64_t stream = open_stream(seed, LANDSCAPE, 0, 0)
    cdef int x, y
    with nogil:
        for x in range(size):
            for y in range(size):
                sites[x, y] = draw_uniform(&stream) < density
    return landscape.view(bool)


def levy_dust(int size, double exponent, int64_t placements, uint64_t seed):
    """Mark the sites reached by a real-valued walk with whole lengths drawn from ℓ^-exponent."""
    if size < 2:
        raise ValueError("a map needs two sites a side")
    landscape = np.zeros((size, size), np.uint8)
    cdef uint8_t[:, ::1] sites = landscape
    cdef double[::1] cumulative = np.empty(size // 2)
    cdef uint64_t stream = open_stream(seed, LANDSCAPE, 0, 0)
    cdef double x = draw_uniform(&stream) * size, y = draw_uniform(&stream) * size, total = 0
    cdef int64_t length, _placement
    cdef Heading heading
    with nogil:
        for length in range(1, size // 2 + 1):
            total += plain_exp(-exponent * plain_log(length))
            cumulative[length - 1] = total
        for _placement in range(placements):
            length = 1 + draw_weighted(&stream, &cumulative[0], size // 2)
            heading = draw_heading(&stream)
            x = wrapped(x + length * heading.cos, size)
            y = wrapped(y + length * heading.sin, size)
            sites[<int>x, <int>y] = 1
    return landscape.view(bool)


def patches(int size, double radius, int64_t resources, uint64_t seed):
    """Fill discs around uniformly chosen sites, until `resources` sites bear one or more do."""
    landscape = np.zeros((size, size), np.uint8)
    cdef uint8_t[:, ::1] sites = landscape
    cdef uint64_t stream = open_stream(seed, LANDSCAPE, 0, 0)
    # Offsets from `-before` to `after` reach each site of the torus once, by its shortest way.
    cdef int64_t before = (size - 1) // 2, after = size // 2, reach = <int64_t>radius
    cdef int64_t square = <int64_t>(radius * radius), filled = 0, centre, dx, _dy, half, x, y
    with nogil:
        while filled < min(resources, <int64_t>size * size):
            centre = draw_below(&stream, <int64_t>size * size)
            for dx in range(-min(reach, before), min(reach, after) + 1):
                half = <int64_t>sqrt(square - dx * dx)
                x = (centre // size + dx + size) % size
                y = (centre % size - min(half, before) + size) % size
                for _dy in range(-min(half, before), min(half, after) + 1):
                    filled += 1 - sites[x, y]
                    sites[x, y] = 1
                    y = 0 if y + 1 == size else y + 1
    return landscape.view(bool)
