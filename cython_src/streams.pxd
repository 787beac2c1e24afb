# Keyed SplitMix64 streams; evofor/model/streams.py is the plain-Python twin.
# Only +, −, ×, ÷ and √ are used, which IEEE 754 makes identical on every machine.

from libc.math cimport frexp, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef extern from *:
    """
    #define GOLDEN 0x9E3779B97F4A7C15ULL
    #define MIX_1 0xBF58476D1CE4E5B9ULL
    #define MIX_2 0x94D049BB133111EBULL
    """
    const uint64_t GOLDEN, MIX_1, MIX_2

cdef enum Purpose:
    LANDSCAPE = 1
    FOUNDING = 2
    CHANCE = 3
    DECISIONS = 4
    BREEDING = 5
    GROUPING = 6
    MODES = 7

ctypedef struct Heading:
    double cos
    double sin


cdef inline uint64_t mix(uint64_t z) noexcept nogil:
    z = (z ^ (z >> 30)) * MIX_1
    z = (z ^ (z >> 27)) * MIX_2
    return z ^ (z >> 31)


cdef inline uint64_t open_stream(
    uint64_t seed, uint64_t purpose, uint64_t generation, uint64_t agent
) noexcept nogil:
    cdef uint64_t key = mix(seed + GOLDEN)
    key = mix((key ^ purpose) + GOLDEN)
    key = mix((key ^ generation) + GOLDEN)
    return mix((key ^ agent) + GOLDEN)


cdef inline uint64_t draw_word(uint64_t* stream) noexcept nogil:
    stream[0] += GOLDEN
    return mix(stream[0])


cdef inline double draw_uniform(uint64_t* stream) noexcept nogil:
    return <double><int64_t>(draw_word(stream) >> 11) * (1.0 / 9007199254740992.0)


cdef inline int64_t draw_below(uint64_t* stream, int64_t bound) noexcept nogil:
    return <int64_t>(draw_uniform(stream) * bound)


cdef inline int64_t draw_weighted(
    uint64_t* stream, const double* cumulative, int64_t count
) noexcept nogil:
    """An index, with probability proportional to its step in the running sum `cumulative`."""
    cdef double target = draw_uniform(stream) * cumulative[count - 1]
    cdef int64_t first = 0, half
    while count > 1:
        half = count >> 1
        first += half if cumulative[first + half - 1] <= target else 0
        count -= half
    return first


cdef inline double draw_in_disc(uint64_t* stream, Heading* point) noexcept nogil:
    """A uniform point of the unit disc, never its centre. Returns the squared radius."""
    cdef uint64_t word
    cdef double square = 1
    while square >= 1:
        word = draw_word(stream)
        point.cos = (<int32_t>(word >> 32) + 0.5) * (1.0 / 2147483648.0)
        point.sin = (<int32_t>word + 0.5) * (1.0 / 2147483648.0)
        square = point.cos * point.cos + point.sin * point.sin
    return square


cdef inline Heading towards(double dx, double dy) noexcept nogil:
    cdef double norm = sqrt(dx * dx + dy * dy)
    return Heading(dx / norm, dy / norm)


cdef inline Heading draw_heading(uint64_t* stream) noexcept nogil:
    cdef Heading point
    draw_in_disc(stream, &point)
    return towards(point.cos, point.sin)


cdef inline double plain_log(double value) noexcept nogil:
    """The natural logarithm from the series of artanh, because libm's last bit varies."""
    cdef int exponent, k
    cdef double fraction = frexp(value, &exponent)
    if fraction < 0.7071067811865476:
        fraction *= 2
        exponent -= 1
    cdef double z = (fraction - 1) / (fraction + 1), series = 0
    for k in range(19, 0, -2):
        series = series * (z * z) + 1.0 / k
    return 2 * z * series + exponent * 0.6931471805599453
