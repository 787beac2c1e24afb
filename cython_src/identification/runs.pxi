# Flights: pieces of steady motion, and whether the longest steps are parts of such.

cdef double[6] DURATIONS = [3, 7, 16, 40, 100, 250]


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


def describe_pieces(const double[::1] durations, const double[::1] speeds):
    """How long the straight pieces last, and whether like follows like."""
    cdef Py_ssize_t i, k, count = durations.shape[0]
    cdef double total = 0, squares = 0, mean_log = 0, logged, before = 0, pace, weight
    cdef double variance = 0, following = 0, with_pace = 0, paces = 0, pace_squares = 0
    cdef double[6] lasting = [0.3, 0.3, 0.3, 0.3, 0.3, 0.3]
    with nogil:
        for i in range(count):
            total += durations[i]
            squares += squared(durations[i])
            mean_log += log_of_whole(durations[i])
            for k in range(6):
                lasting[k] += durations[i] >= DURATIONS[k]
        mean_log /= count
        for i in range(count):
            logged, pace = log_of_whole(durations[i]) - mean_log, log(speeds[i] + 0.05)
            weight = durations[i] - 0.9  # a piece of one step is no evidence of a speed
            variance += logged * logged
            following += logged * before
            with_pace += logged * pace
            paces += weight * pace
            pace_squares += weight * pace * pace
            before = logged
    variance, weight = variance / count + 0.01, total - 0.9 * count
    cdef double[14] found = [
        log(total / count),
        log(squares * count / squared(total) - 0.98),
        log(largest(&durations[0], count, 1) * count / total),
        log(largest(&durations[0], count, min(4, count)) * count / total),
        log(lasting[0] / total), log(lasting[1] / total), log(lasting[2] / total),
        log(lasting[3] / total), log(lasting[4] / total), log(lasting[5] / total),
        log(variance),
        surprise(following / count / variance, count),
        with_pace / count / sqrt(variance),
        log(pace_squares / weight - squared(paces / weight) + 0.002),
    ]
    return found


cdef inline double log_of_whole(double number) noexcept nogil:
    return 0 if number == 1 else log(number)  # as most pieces of most tracks are


def describe_long_steps(const double[::1] lengths, const double[::1] cosines):
    """Whether long steps have like neighbours, as in a flight, or stand alone, as jumps do."""
    cdef Py_ssize_t i, side, row, limit, count = lengths.shape[0]
    cdef double[3] limits = [2, 5, largest(&lengths[0], count, 3) / 2 + 0.01]
    cdef double[2] onward, in_line
    cdef double[9] measures
    cdef double[27] sums  # of each measure, over the steps beyond each limit
    cdef double length, beside, cos, weight
    memset(sums, 0, sizeof(sums))
    with nogil:
        for i in range(1, count - 1):
            length = lengths[i]
            if length <= min(limits[0], limits[2]):
                continue
            for side in range(2):
                beside, cos = lengths[i - 1 + 2 * side], cosines[i + side]
                onward[side] = min(max(beside * cos / length, -1), 1)
                in_line[side] = 0.02 / (1.02 - cos) * squared(beside) / (squared(beside) + 4)
            measures[0], measures[2] = 1, log(length)
            measures[1] = measures[6] = max(in_line[0], in_line[1])
            measures[3] = squared(measures[2])
            measures[4], measures[5] = max(onward[0], onward[1]), min(onward[0], onward[1])
            measures[7] = min(in_line[0], in_line[1])
            measures[8] = log(max(lengths[i - 1], lengths[i + 1]) + 0.1)
            for limit in range(3):
                weight = min(max(length / limits[limit] - 1, 0), 1)
                for row in range(9):
                    sums[3 * row + limit] += weight * measures[row]
        for limit in range(3):  # two counts, and then means, of which one becomes a variance
            for row in range(2, 9):
                sums[3 * row + limit] /= sums[limit] + 0.01
            sums[limit], sums[3 + limit] = log1p(sums[limit]), log1p(sums[3 + limit])
            sums[9 + limit] = log(sums[9 + limit] - squared(sums[6 + limit]) + 0.003)
    return sums
