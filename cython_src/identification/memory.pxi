# Correlations between the one-frame steps that lie a lag apart.

cdef enum:  # the columns of a frame's row; the first two pairs are vectors
    DIRECTION = 0, VELOCITY = 2, SPEED = 4, STRAIGHTNESS, LONG_STEP, SEEN, SERIES


def correlate(
    const double[::1] moves, const int64_t[::1] durations, const double[::1] lengths,
    const double[::1] cosines, const int64_t[::1] lags, double[:, ::1] zeros, double[:, ::1] memory,
):
    """Fill `memory`, in the order of `features.Memory`. `zeros` has eight for each frame."""
    cdef Py_ssize_t i, k, frame = -1, frames = zeros.shape[0]
    cdef double[SERIES] means, at_once, lagged
    cdef double square, norm
    cdef double* row
    memset(means, 0, sizeof(means))
    with nogil:
        for i in range(durations.shape[0]):
            frame += durations[i]
            if durations[i] == 1:
                row, square = &zeros[frame, 0], squared(lengths[i])
                for k in range(DIRECTION, SPEED, 2):
                    norm = 1 / sqrt(square + (1e-4 if k == DIRECTION else 9))
                    row[k], row[k + 1] = moves[2 * i] * norm, moves[2 * i + 1] * norm
                row[SPEED], row[STRAIGHTNESS], row[SEEN] = square / (square + 1), cosines[i], 1
                row[LONG_STEP] = squared(square) / (squared(square) + 256)
                for k in range(SPEED, SERIES):
                    means[k] += row[k]
        for k in range(SPEED, SEEN):
            means[k] /= means[SEEN]
        for frame in range(frames):
            for k in range(SPEED, SEEN):
                zeros[frame, k] -= means[k] * zeros[frame, SEEN]
        mean_products(&zeros[0, 0], frames, 0, at_once)
        for i in range(lags.shape[0]):
            mean_products(&zeros[0, 0], frames, lags[i], lagged)
            for k in range(memory.shape[0]):
                memory[k, i] = lagged[k] / (at_once[k] + 1e-5)


cdef void mean_products(
    const double* rows, Py_ssize_t frames, Py_ssize_t lag, double* means
) noexcept nogil:
    """One for each vector and each other series."""
    cdef double[SERIES] sums
    cdef Py_ssize_t i, k
    memset(sums, 0, sizeof(sums))
    for i in range(frames - lag):
        for k in range(SERIES):
            sums[k] += rows[SERIES * i + k] * rows[SERIES * (i + lag) + k]
    for k in range(5):
        means[k] = (sums[2 * k] + sums[2 * k + 1] if k < 2 else sums[k + 2]) / (sums[SEEN] + 1)
