"""The loops over a track behind `evofor.identify`. evofor/stats/identification/ says what for.

A `grid` has a position for every frame, and NaN where the fix is missing. Angles are softened so
that a step of no length has none, and no sum jumps when a tie is broken by rounding.
"""

from libc.math cimport log, sqrt

include "chain.pxi"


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


def turns_at(const double[:, ::1] grid, Py_ssize_t lag, double typical):
    """Sums over each displacement and the next, in the order of `features.TurnSums`."""
    cdef double[14] sums = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t i = lag, stride = max(lag // 2, 1)
    cdef double ax, ay, bx, by, a, b, dot, norm, cos, sin, fast_a, fast_b
    cdef double square = typical * typical, soft = 1e-4 * square
    with nogil:
        while i + lag < grid.shape[0]:
            ax, ay = grid[i, 0] - grid[i - lag, 0], grid[i, 1] - grid[i - lag, 1]
            bx, by = grid[i + lag, 0] - grid[i, 0], grid[i + lag, 1] - grid[i, 1]
            i += stride
            dot = ax * bx + ay * by
            if dot != dot:
                continue
            a, b = ax * ax + ay * ay + soft, bx * bx + by * by + soft
            norm = 1 / sqrt(a * b)
            cos, sin = dot * norm, (ax * by - ay * bx) * norm
            fast_a, fast_b = a / (a + square), b / (b + square)
            sums[0] += 1
            sums[1] += cos
            sums[2] += sin
            sums[3] += cos * cos - sin * sin
            sums[4] += 0.004 / (1.004 - cos)
            sums[5] += 0.06 / (1.06 - cos)
            sums[6] += 0.06 / (1.06 + cos)
            sums[7] += 0.02 * (a + b) / (1.02 * (a + b) - 2 * dot)
            sums[8] += (fast_a + fast_b) / 2
            sums[9] += (fast_a * fast_a + fast_b * fast_b) / 2
            sums[10] += fast_a * fast_b
            sums[11] += fast_a * fast_b * cos
            sums[12] += dot
            sums[13] += (a + b) / 2
    return sums


def straight_pieces(const double[:, ::1] grid, double tolerance, double[:, ::1] pieces):
    """Cut a track where a fix strays from the steady motion fitted to its piece so far.

    Fills the rows of `pieces` with their durations and speeds, and returns their number.
    """
    cdef Py_ssize_t i, first = 0, last = 0, count = 0
    cdef double n = 1, st = 0, stt = 0, sx = 0, sy = 0, stx = 0, sty = 0
    cdef double t, x, y, spread, ahead, miss_x, miss_y, allowed
    cdef bint ends
    with nogil:
        for i in range(1, grid.shape[0] + 1):
            ends = i == grid.shape[0]
            if not ends:
                t, x, y = i - first, grid[i, 0] - grid[first, 0], grid[i, 1] - grid[first, 1]
                if x != x:
                    continue
                # The least-squares prediction's miss and variance, multiplied out to save dividing.
                spread, ahead = n * stt - st * st, n * t - st
                miss_x = spread * (n * x - sx) - ahead * (n * stx - st * sx)
                miss_y = spread * (n * y - sy) - ahead * (n * sty - st * sy)
                allowed = tolerance * tolerance * n * spread * (spread * (n + 1) + ahead * ahead)
                ends = n > 1 and miss_x * miss_x + miss_y * miss_y > allowed
            if ends:
                x, y = grid[last, 0] - grid[first, 0], grid[last, 1] - grid[first, 1]
                pieces[0, count] = last - first
                pieces[1, count] = sqrt(x * x + y * y) / (last - first)
                count += 1
                if i == grid.shape[0]:
                    break
                first, n, st, stt, sx, sy, stx, sty = last, 1, 0, 0, 0, 0, 0, 0
                t, x, y = i - first, grid[i, 0] - grid[first, 0], grid[i, 1] - grid[first, 1]
            n, st, stt, last = n + 1, st + t, stt + t * t, i
            sx, sy, stx, sty = sx + x, sy + y, stx + t * x, sty + t * y
    return count
