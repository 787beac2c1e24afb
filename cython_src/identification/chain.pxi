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
