# A hidden chain of two states. A step has four weights, one for each passage between the states:
# slow to slow, slow to fast, fast to slow and fast to fast.

cdef double forward_backward(double* weights, Py_ssize_t steps, double fast) noexcept nogil:
    cdef double slow = 1 - fast, total, likelihood = 0
    cdef double* w
    cdef Py_ssize_t i
    for i in range(steps):
        w = weights + 4 * i
        w[0], w[1], w[2], w[3] = slow * w[0], slow * w[1], fast * w[2], fast * w[3]
        slow, fast = w[0] + w[2], w[1] + w[3]
        total = slow + fast
        if not 1e-50 < total < 1e50 or i == steps - 1:  # only ratios matter on the way back
            slow, fast = slow / total, fast / total
            likelihood += log(total)
    for i in range(steps - 1, -1, -1):
        w = weights + 4 * i
        slow, fast = slow * (1 / (w[0] + w[2])), fast * (1 / (w[1] + w[3]))
        w[0], w[1], w[2], w[3] = slow * w[0], fast * w[1], slow * w[2], fast * w[3]
        slow, fast = w[0] + w[1], w[2] + w[3]
    return likelihood


def smooth(double[:, ::1] weights, double fast):
    """Turn positive weights into the passages' probabilities. Returns the log-likelihood.

    `fast` is the probability of starting in the fast state.
    """
    cdef double likelihood
    with nogil:
        likelihood = forward_backward(&weights[0, 0], weights.shape[0], fast)
    return likelihood


cdef inline double turn_density(double rho, double cos) noexcept nogil:
    """Of the wrapped Cauchy law, as against a uniform turn."""
    return (1 - rho * rho) / (1 + rho * (rho - 2 * cos))


def smooth_gaits(const double[:, ::1] densities, const double[::1] strays,
                 const double[::1] cosines, double slow_rho, double fast_rho,
                 double start, double end, double[:, ::1] passages):
    """As `smooth`, for the slow and the fast of two correlated walks.

    `densities` has a row for each, of the steps' lengths. `start` and `end` are the fast walk's
    chances at each step. Returns the log-likelihood, and that with the walks mixed at random.
    """
    cdef double share = start / (start + end), product = 1, mixed = 0
    cdef double if_slow, if_fast, likelihood
    cdef Py_ssize_t i
    with nogil:
        for i in range(cosines.shape[0]):
            if_slow = densities[0, i] * turn_density(slow_rho, cosines[i]) + strays[i]
            if_fast = densities[1, i] * turn_density(fast_rho, cosines[i]) + strays[i]
            passages[i, 0], passages[i, 1] = (1 - start) * if_slow, start * if_fast
            passages[i, 2], passages[i, 3] = end * if_slow, (1 - end) * if_fast
            product *= (1 - share) * if_slow + share * if_fast
            if not 1e-100 < product < 1e100:
                mixed, product = mixed + log(product), 1
        likelihood = forward_backward(&passages[0, 0], cosines.shape[0], share)
    return likelihood, mixed + log(product)
