# The exact minimum of a convex quadratic over a box, in up to three dimensions.

from libc.math cimport fabs


cdef struct Quadratic:
    int size
    double[3] pull  # a step d gains 2 pull·d - d·stiffness·d
    double[3][3] stiffness


cdef inline void newton_step(
    const Quadratic* q, const double* pull, const int* held, double* step
) noexcept nogil:
    """Solve for the coordinates that are not held. The slight ridge keeps every pivot positive."""
    cdef double[3][3] a
    cdef double factor
    cdef int i, j, k
    for i in range(q.size):
        for j in range(q.size):
            a[i][j] = 0 if held[i] or held[j] else q.stiffness[i][j]
        a[i][i] = 1 if held[i] else a[i][i] * (1 + 1e-13) + 1e-40
        step[i] = 0 if held[i] else pull[i]
    for k in range(q.size):
        for i in range(k + 1, q.size):
            factor = a[i][k] / a[k][k]
            for j in range(k + 1, q.size):
                a[i][j] -= factor * a[k][j]
            step[i] -= factor * step[k]
    for i in range(q.size - 1, -1, -1):
        for j in range(i + 1, q.size):
            step[i] -= a[i][j] * step[j]
        step[i] /= a[i][i]


cdef double box_step(
    const Quadratic* q, const double* low, const double* high, double* d
) noexcept nogil:
    """Fill the best step with low ≤ d ≤ high, a box that holds zero, and return its gain."""
    cdef int[3] held  # -1 or 1: at the low or the high face
    cdef double[3] pull, step
    cdef double share, room, gain = 0
    cdef int i, j, changed, _attempt
    for i in range(q.size):
        d[i], pull[i] = 0, q.pull[i]
        held[i] = -1 if low[i] == 0 and pull[i] <= 0 else 1 if high[i] == 0 and pull[i] >= 0 else 0
    for _attempt in range(12):
        newton_step(q, pull, held, step)
        share, changed = 1, -1
        for i in range(q.size):
            room = (high[i] if step[i] > 0 else low[i]) - d[i]
            if share * fabs(step[i]) > fabs(room):
                share, changed = fabs(room / step[i]), i
        for i in range(q.size):
            d[i] += share * step[i]
            for j in range(q.size):
                pull[j] -= share * step[i] * q.stiffness[i][j]
        if changed >= 0:
            held[changed] = 1 if step[changed] > 0 else -1
            d[changed] = high[changed] if step[changed] > 0 else low[changed]
            continue
        for i in range(q.size):
            if held[i] * pull[i] < 0:
                changed = i
        if changed < 0:
            break
        held[changed] = 0
    for i in range(q.size):
        gain += d[i] * (q.pull[i] + pull[i])
    return gain
