# Displacements over one lag, and the turns between them.

# Means over each displacement and the next. Pace runs from 0 to 1, and is ½ at the median.
ctypedef struct Turns:
    double cos, sin, cos_twice
    double within_5_degrees, within_20_degrees, reversed, same_velocity
    double pace, pace_squared, both_paces, both_paces_cos
    double dot, square

cdef double[5] QUANTILES = [0.05, 0.25, 0.75, 0.9, 0.98]


def lengths_at(const double[:, ::1] grid, Py_ssize_t lag, double[::1] lengths):
    """Fill `lengths` with displacements over `lag`, half a lag apart. Returns their number."""
    cdef Py_ssize_t i = 0, count = 0, stride = max(lag // 2, 1)
    cdef double dx, dy
    with nogil:
        while i + lag < grid.shape[0]:
            dx, dy = grid[i + lag, 0] - grid[i, 0], grid[i + lag, 1] - grid[i, 1]
            lengths[count] = sqrt(dx * dx + dy * dy)
            count += dx == dx
            i += stride
    return count


cdef double mean_turns(
    const double* grid, Py_ssize_t frames, Py_ssize_t lag, double typical, Turns* mean
) noexcept nogil:
    """Returns the number of pairs, and a little more so that it is never 0."""
    cdef Py_ssize_t i = lag, stride = max(lag // 2, 1)
    cdef double ax, ay, bx, by, a, b, dot, norm, cos, sin, fast_a, fast_b
    cdef double square = typical * typical, soft = 1e-4 * square, pairs = 0
    cdef const double* at
    cdef Turns total
    memset(&total, 0, sizeof(Turns))
    while i + lag < frames:
        at, i = grid + 2 * i, i + stride
        ax, ay = at[0] - at[-2 * lag], at[1] - at[1 - 2 * lag]
        bx, by = at[2 * lag] - at[0], at[1 + 2 * lag] - at[1]
        dot = ax * bx + ay * by
        if dot != dot:
            continue
        a, b = ax * ax + ay * ay + soft, bx * bx + by * by + soft
        norm = 1 / sqrt(a * b)
        cos, sin = dot * norm, (ax * by - ay * bx) * norm
        fast_a, fast_b = a / (a + square), b / (b + square)
        pairs += 1
        total.cos += cos
        total.sin += sin
        total.cos_twice += cos * cos - sin * sin
        total.within_5_degrees += 0.004 / (1.004 - cos)
        total.within_20_degrees += 0.06 / (1.06 - cos)
        total.reversed += 0.06 / (1.06 + cos)
        total.same_velocity += 0.02 * (a + b) / (1.02 * (a + b) - 2 * dot)
        total.pace += (fast_a + fast_b) / 2
        total.pace_squared += (fast_a * fast_a + fast_b * fast_b) / 2
        total.both_paces += fast_a * fast_b
        total.both_paces_cos += fast_a * fast_b * cos
        total.dot += dot
        total.square += (a + b) / 2
    mean[0], pairs = total, pairs + 0.01
    for i in range(<int>(sizeof(Turns) // sizeof(double))):
        (<double*>mean)[i] /= pairs
    return pairs


def describe_scale(const double[:, ::1] grid, Py_ssize_t lag, const double[::1] ordered):
    """The laws of displacements and of turns. `ordered` has at least three, rising."""
    cdef Py_ssize_t i, count = ordered.shape[0]
    cdef double median = ordered[count // 2] + 0.03, total = 0, squares = 0, pairs
    cdef double[6] shape
    cdef Turns mean
    with nogil:
        for i in range(count):
            total += ordered[i]
            squares += squared(ordered[i])
        for i in range(6):
            shape[i] = ordered[<Py_ssize_t>(QUANTILES[i] * count) if i < 5 else count - 3]
            shape[i] = log(shape[i] / median + 0.03)
        pairs = mean_turns(&grid[0, 0], grid.shape[0], lag, median, &mean)
    cdef double root = sqrt(squares / count) + 0.03
    cdef double[20] found = [
        log(median / sqrt(lag)),
        log(root / median),
        total / count / root,
        shape[0], shape[1], shape[2], shape[3], shape[4], shape[5],
        surprise(mean.cos, pairs),
        surprise(fabs(mean.sin), pairs),
        surprise(mean.dot / (mean.square + 1e-9), pairs),
        mean.cos,
        mean.cos_twice,
        log(mean.within_5_degrees + 0.003),
        mean.within_20_degrees,
        log(mean.reversed + 0.01),
        log(mean.same_velocity + 0.003),
        (mean.both_paces - squared(mean.pace)) / (mean.pace_squared - squared(mean.pace) + 1e-4),
        mean.both_paces_cos / (mean.both_paces + 1e-3) - mean.cos,
    ]
    return found
