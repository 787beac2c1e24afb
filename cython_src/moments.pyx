"""Time-averaged second and fourth moments of displacement.

Sums are kept in doubles, which cannot overflow here. A path is rescaled only by a power of two, so
for whole-number paths they are exact up to 2^53, and right to rounding beyond.
"""

from libc.math cimport NAN, fabs, frexp, ldexp, log
from libc.stdint cimport int64_t


cdef extern from "pair_sums.h" nogil:
    void add_pair_sums_portable(const double*, const double*, Py_ssize_t, Py_ssize_t,
                                double*, double*)
    void add_pair_sums_avx2(const double*, const double*, Py_ssize_t, Py_ssize_t, double*, double*)
    bint __builtin_sub_overflow(int64_t, int64_t, int64_t*)

cdef enum:
    BLOCK = 1024  # origins that serve every lag while they are in the first-level cache


cdef inline double offset(int64_t value, int64_t origin) noexcept nogil:
    """value - origin, even if that does not fit in 64 bits."""
    cdef int64_t difference = 0
    if __builtin_sub_overflow(value, origin, &difference):
        return <double>value - <double>origin
    return difference


cdef int split(
    const double* xy, bint whole, Py_ssize_t points, double* x, double* y
) noexcept nogil:
    """Copy a path to x and y, in units of 2^exponent, and return that exponent."""
    cdef Py_ssize_t i
    cdef double reach = 0, unit
    cdef int exponent = 0
    cdef const int64_t* sites = <const int64_t*>xy
    if whole:
        for i in range(points):
            x[i], y[i] = offset(sites[2 * i], sites[0]), offset(sites[2 * i + 1], sites[1])
    else:
        for i in range(points):
            reach = max(reach, max(fabs(xy[2 * i] - xy[0]), fabs(xy[2 * i + 1] - xy[1])))
        frexp(reach, &exponent)
        exponent = max(exponent, -1000)
        unit = ldexp(1, -exponent)
        for i in range(points):
            x[i] = xy[2 * i] * unit
            y[i] = xy[2 * i + 1] * unit
    return exponent


cdef int64_t add_existing_pairs(
    const double* x, const double* y, const int64_t* frames, Py_ssize_t points, int64_t lag,
    double* sum2, double* sum4,
) noexcept nogil:
    cdef Py_ssize_t first = 0, second = 0
    cdef int64_t pairs = 0, apart
    cdef double dx, dy, r2, total2 = 0, total4 = 0
    while second < points:
        apart = frames[second] - frames[first]
        if apart == lag:
            dx, dy = x[second] - x[first], y[second] - y[first]
            r2 = dx * dx + dy * dy
            total2 += r2
            total4 += r2 * r2
            pairs += 1
        first += apart >= lag
        second += apart <= lag
    sum2[0], sum4[0] = total2, total4
    return pairs


def measure(
    const double[:, ::1] xy, bint whole, const int64_t[::1] frames, const int64_t[::1] starts,
    const int64_t[::1] lags, bint avx2, double[:, ::1] scratch,
    int64_t[:, ::1] pairs, double[:, :, ::1] moments, int[::1] exponents,
):
    """Fill `moments[path, 0 or 1, lag]`, in lengths of 2^exponents[path]; NaN without a pair.

    Path p is rows starts[p] to starts[p + 1] of `xy`, all finite. `frames` rises within a path, or
    is None if no path has a gap. `scratch` has two rows that can hold the longest path. If
    `whole`, the bits of `xy` are those of 64-bit integers.
    """
    cdef Py_ssize_t path, j, first, points, block, origin, count
    cdef double* x = &scratch[0, 0]
    cdef double* y = &scratch[1, 0]
    cdef bint timed = frames is not None
    add_pair_sums = add_pair_sums_avx2 if avx2 else add_pair_sums_portable
    with nogil:
        for path in range(starts.shape[0] - 1):
            first, points = starts[path], starts[path + 1] - starts[path]
            exponents[path] = split(&xy[first, 0], whole, points, x, y) if points else 0
            for j in range(lags.shape[0]):
                pairs[path, j] = max(points - lags[j], 0)
                moments[path, 0, j] = moments[path, 1, j] = 0
            if timed and points and frames[first + points - 1] - frames[first] >= points:
                for j in range(lags.shape[0]):
                    pairs[path, j] = add_existing_pairs(
                        x, y, &frames[first], points, lags[j],
                        &moments[path, 0, j], &moments[path, 1, j],
                    )
            else:
                for block in range((points + BLOCK - 1) // BLOCK):
                    origin = block * BLOCK
                    for j in range(lags.shape[0]):
                        count = min(pairs[path, j] - origin, <int64_t>BLOCK)
                        if count > 0:
                            add_pair_sums(x + origin, y + origin, count, lags[j],
                                          &moments[path, 0, j], &moments[path, 1, j])
            for j in range(lags.shape[0]):
                if pairs[path, j]:
                    moments[path, 0, j] /= pairs[path, j]
                    moments[path, 1, j] /= pairs[path, j]
                else:
                    moments[path, 0, j] = moments[path, 1, j] = NAN


def take_logs(
    const int64_t[:, ::1] pairs, const double[:, :, ::1] moments, int min_pairs, int min_lags,
    double[:, :, ::1] logs, int64_t[:, ::1] tallies,
):
    """Fill the log moments; NaN at lags with too few pairs, and for paths that cannot be fitted.

    tallies[:, path] receives the number of such lags, their fewest pairs, and a fault: 0 for none,
    1 for too few lags, 2 for no motion, 3 for a constant m2, 4 for an m4 that a double cannot
    hold, or 5 + j if m2 vanishes at lag j.
    """
    cdef Py_ssize_t path, j, k, lowest, highest
    cdef int64_t supported, fewest, fault
    with nogil:
        for path in range(pairs.shape[0]):
            supported = fewest = lowest = highest = fault = 0
            for j in range(pairs.shape[1]):
                if pairs[path, j] >= min_pairs:
                    if not supported or moments[path, 0, j] < moments[path, 0, lowest]:
                        lowest = j
                    if not supported or moments[path, 0, j] > moments[path, 0, highest]:
                        highest = j
                    if not supported or pairs[path, j] < fewest:
                        fewest = pairs[path, j]
                    supported += 1
            if supported < min_lags:
                fault = 1
            elif moments[path, 0, highest] == 0:
                fault = 2
            elif moments[path, 0, lowest] > (1 - 1e-9) * moments[path, 0, highest]:
                fault = 3
            elif moments[path, 0, lowest] < 1e-20 * moments[path, 0, highest]:  # zero, but rounded
                fault = 5 + lowest
            elif not moments[path, 1, lowest] > 1e-290:
                fault = 4
            tallies[0, path], tallies[1, path], tallies[2, path] = supported, fewest, fault
            for k in range(2):
                for j in range(pairs.shape[1]):
                    logs[path, k, j] = (
                        NAN if fault or pairs[path, j] < min_pairs else log(moments[path, k, j]))
