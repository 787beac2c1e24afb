# Two correlated walks that take turns. `seen` is from `walks.observe`, and `passages` are a
# step's four probabilities, as in chain.pxi.

cdef enum:  # the rows of `seen`
    ONE, LENGTH, LOGGED, COSINE, FLOOR

ctypedef struct Gait:  # as `walks.Gait`
    double shape, mean, rho, leave

cdef double LEAST_RHO = -0.9, MOST_RHO = 0.97
RHO = (LEAST_RHO, MOST_RHO)


cdef Gait likeliest(const double* staying, const double* entering, double leaving) noexcept nogil:
    """From the sums of the rows of `seen` over the steps that stay in a gait, and that enter it."""
    cdef double count = staying[ONE] + entering[ONE]
    cdef double mean = (staying[LENGTH] + entering[LENGTH]) / count
    cdef double rho = (staying[COSINE] + entering[COSINE]) / count
    # Minka's approximation to the gamma law's likeliest shape, kept under about 50.
    cdef double spread = log(mean) - (staying[LOGGED] + entering[LOGGED]) / count + 0.01
    cdef double shape = (3 - spread + sqrt(squared(spread - 3) + 24 * spread)) / (12 * spread)
    return Gait(shape, mean, min(max(rho, LEAST_RHO), MOST_RHO), leaving / (leaving + staying[ONE]))


def one_gait(const double[::1] sums):
    """That of steps whose rows of `seen` have these sums."""
    cdef double[4] none = [0, 0, 0, 0]
    return fields(likeliest(&sums[0], none, 1))


def match_gaits(const double[:, ::1] seen, const double[:, ::1] passages):
    """The slow and the fast gait whose moments are those of their steps."""
    cdef double[4][4] by_row, sums  # [row of `seen`, passage], and the other way round
    cdef Py_ssize_t i, row, k, count = seen.shape[1]
    cdef double spread
    memset(by_row, 0, sizeof(by_row))
    with nogil:
        for i in range(count):
            for row in range(4):
                for k in range(4):
                    by_row[row][k] += seen[row, i] * passages[i, k]
        # One more step, of the mean kind, is spread over the passages, so that none is impossible.
        for row in range(4):
            spread = (by_row[row][0] + by_row[row][1] + by_row[row][2] + by_row[row][3]) / count / 4
            for k in range(4):
                sums[k][row] = by_row[row][k] + spread
    return (fields(likeliest(sums[0], sums[2], sums[1][ONE])),
            fields(likeliest(sums[3], sums[1], sums[2][ONE])))


cdef fields(Gait gait):
    return gait.shape, gait.mean, gait.rho, gait.leave


cdef Gait gait_of(given) except *:
    cdef Gait gait
    gait.shape, gait.mean, gait.rho, gait.leave = given
    return gait


cdef inline double density(
    const Gait* gait, double constant, const double* seen, Py_ssize_t count
) noexcept nogil:
    """Of a step's gamma length, and of its wrapped Cauchy turn as against a uniform one."""
    cdef double rho = gait.rho, rate = gait.shape / gait.mean
    cdef double power = (gait.shape - 1) * seen[LOGGED * count] - rate * seen[LENGTH * count]
    cdef double turn = (1 - rho * rho) / (1 + rho * (rho - 2 * seen[COSINE * count]))
    return exp(max(constant + power, -200)) * turn + seen[FLOOR * count]


def smooth_gaits(const double[:, ::1] seen, slow_gait, fast_gait, double[:, ::1] passages):
    """Fill `passages`. Returns the log-likelihood, and that with the gaits mixed at random."""
    cdef Gait slow = gait_of(slow_gait), fast = gait_of(fast_gait)
    cdef double slow_constant = slow.shape * log(slow.shape / slow.mean) - lgamma(slow.shape)
    cdef double fast_constant = fast.shape * log(fast.shape / fast.mean) - lgamma(fast.shape)
    cdef double share = slow.leave / (slow.leave + fast.leave), product = 1, mixed = 0
    cdef double if_slow, if_fast, likelihood
    cdef Py_ssize_t i, count = seen.shape[1]
    with nogil:
        for i in range(count):
            if_slow = density(&slow, slow_constant, &seen[0, i], count)
            if_fast = density(&fast, fast_constant, &seen[0, i], count)
            passages[i, 0], passages[i, 1] = (1 - slow.leave) * if_slow, slow.leave * if_fast
            passages[i, 2], passages[i, 3] = fast.leave * if_slow, (1 - fast.leave) * if_fast
            product *= (1 - share) * if_slow + share * if_fast
            if not 1e-100 < product < 1e100:
                mixed, product = mixed + log(product), 1
        likelihood = forward_backward(&passages[0, 0], count, share)
    return likelihood, mixed + log(product)


def describe_gaits(const double[:, ::1] seen, const double[:, ::1] passages):
    """The gaits' shares, switches and overlap, and whether speed still wanders within each."""
    cdef Py_ssize_t i, gait, count = seen.shape[1]
    cdef double[2] members = [0.01, 0.01], means = [0, 0], wander = [0, 0], squares = [0, 0]
    cdef double[2][8] past  # each gait's latest deviations from its mean
    cdef double fast, share, deviation, starts = 0, overlap = 0
    memset(past, 0, sizeof(past))
    with nogil:
        for i in range(count):
            fast = passages[i, 1] + passages[i, 3]
            starts += passages[i, 1]
            overlap += (1 - fast) * fast
            for gait in range(2):
                share = fast if gait else 1 - fast
                members[gait] += share
                means[gait] += share * seen[LOGGED, i]
        for gait in range(2):
            means[gait] /= members[gait]
            for i in range(count):
                fast = passages[i, 1] + passages[i, 3]
                deviation = (fast if gait else 1 - fast) * (seen[LOGGED, i] - means[gait])
                wander[gait] += deviation * (past[gait][(i - 2) & 7] + past[gait][(i - 5) & 7])
                squares[gait] += deviation * deviation
                past[gait][i & 7] = deviation
            wander[gait] = surprise(wander[gait] / (2 * squares[gait] + 0.01), members[gait])
    cdef double[5] found = [
        log(members[1] / members[0]), log1p(starts), log(overlap / count + 1e-4),
        wander[0], wander[1],
    ]
    return found
