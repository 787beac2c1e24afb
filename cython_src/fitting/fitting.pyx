"""Global least-squares fits of a movement model to log moments.

The length scale has a closed form, and is projected out. The rest is found in three steps: the best
point in each region of a fixed grid, a rough descent from each of those, and a full descent from
the best. Nothing is random, and no fit depends on another.
"""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, NAN, fabs, isnan

include "curves.pxi"
include "box_step.pxi"

cdef double ROUGH = 1e-3  # a descent ends when a step promises less than this share of the loss
cdef double FULL = 1e-10
cdef double HOPELESS = 0.02  # or less than this share of the way to the best loss so far
cdef double NEARLY = 0.05  # a limit whose loss is this close is worth a descent
cdef double AS_WELL = 1e-5  # and one that ends this close is taken
cdef double FLOOR = 1e-20  # rounding, for a curve that a model fits perfectly
cdef double MAX_RADIUS = 6
cdef int MAX_STEPS = 200


cdef struct Point:
    double[3] u
    double loss, radius


cdef struct Problem:
    Curves curves
    int size
    double[3] low, high
    double scale  # the log of a squared length that `loss_at` last found
    int* used  # the indices of the lags that the path supports
    double* observed
    double* residual
    double* slopes


cdef inline double dot(const double* a, const double* b, int pairs) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef int j
    for j in range(pairs):
        even += a[2 * j] * b[2 * j]
        odd += a[2 * j + 1] * b[2 * j + 1]
    return even + odd


cdef inline double remove_scale(double* curve, int n) noexcept nogil:
    """Project out a change of length unit, which adds s to log m2 and 2 s to log m4; return s."""
    cdef double second = 0, fourth = 0
    cdef int j
    for j in range(n):
        second += curve[j]
        fourth += curve[n + j]
    cdef double scale = (second + 2 * fourth) / (5 * n)
    for j in range(n):
        curve[j] -= scale
        curve[n + j] -= 2 * scale
    return scale


cdef double unexplained(const double* observed, const double* residual, int n) noexcept nogil:
    """1 - R² of one moment."""
    cdef double mean = 0, spread = 0, misfit = 0
    cdef int j
    for j in range(n):
        mean += observed[j]
    mean /= n
    for j in range(n):
        spread += (observed[j] - mean) * (observed[j] - mean)
        misfit += residual[j] * residual[j]
    return misfit / spread


cdef double loss_at(Problem* p, const double* u) noexcept nogil:
    cdef int j, n = p.curves.lags
    curve_at(&p.curves, u, p.residual)
    for j in range(2 * n):
        p.residual[j] = p.observed[j] - p.residual[j]
    p.scale = remove_scale(p.residual, n)
    return dot(p.residual, p.residual, n)


cdef void linearise(Problem* p, const double* u, Quadratic* q) noexcept nogil:
    cdef int i, k, n = p.curves.lags
    slopes_at(&p.curves, u, p.slopes)
    q.size = p.size
    for i in range(p.size):
        remove_scale(p.slopes + 2 * n * i, n)
        q.pull[i] = dot(p.slopes + 2 * n * i, p.residual, n)
        for k in range(i + 1):
            q.stiffness[i][k] = dot(p.slopes + 2 * n * i, p.slopes + 2 * n * k, n)
            q.stiffness[k][i] = q.stiffness[i][k]


cdef double propose(Problem* p, const Quadratic* q, const Point* at, Point* to) noexcept nogil:
    """Step within the bounds and the trust radius; return the promised gain."""
    cdef double[3] low, high, d
    cdef int i
    for i in range(p.size):
        low[i] = max(p.low[i] - at.u[i], -at.radius)
        high[i] = min(p.high[i] - at.u[i], at.radius)
    cdef double gain = box_step(q, low, high, d)
    to.radius = 0
    for i in range(p.size):
        to.radius = max(to.radius, fabs(d[i]))
        to.u[i] = at.u[i] + d[i]
        if to.u[i] < p.low[i] + 1e-9:
            to.u[i] = p.low[i]
        if to.u[i] > p.high[i] - 1e-9:
            to.u[i] = p.high[i]
    return gain


cdef void descend(Problem* p, Point* at, double tolerance, double rival) noexcept nogil:
    """Gauss-Newton steps in a box-shaped trust region, given up if far behind the rival loss."""
    cdef Quadratic q
    cdef Point to = at[0]
    cdef double promised, kept
    cdef int _step
    at.loss = loss_at(p, at.u)
    linearise(p, at.u, &q)
    for _step in range(MAX_STEPS):
        promised = propose(p, &q, at, &to)
        if not promised > max(tolerance * at.loss, HOPELESS * (at.loss - rival)) + FLOOR:
            break
        to.loss = loss_at(p, to.u)
        kept = (at.loss - to.loss) / promised
        if kept > 0.7:
            to.radius = min(max(at.radius, 2 * to.radius), MAX_RADIUS)
        else:
            to.radius = at.radius if kept > 0.25 else 0.35 * to.radius
        at.radius = to.radius
        if kept > 0:
            at[0] = to
            linearise(p, at.u, &q)


cdef void slide(Problem* p, Point* best, const double* direction) noexcept nogil:
    """Move to the bound along a direction and stay there, if that fits as well.

    Where the loss flattens towards a limit of the model, a descent stops at a place that rounding
    decides. This makes the result the same every time, and has it reported as on a bound.
    """
    cdef int i, first = 0
    cdef double room, reach = INFINITY
    cdef Point far = best[0]
    for i in range(p.size):
        if direction[i] != 0:
            room = ((p.high[i] if direction[i] > 0 else p.low[i]) - best.u[i]) / direction[i]
            if room < reach:
                reach, first = room, i
    if reach == 0:
        return
    for i in range(p.size):
        far.u[i] += reach * direction[i]
    far.u[first] = p.high[first] if direction[first] > 0 else p.low[first]
    if not loss_at(p, far.u) <= (1 + NEARLY) * best.loss + FLOOR:
        return
    cdef double low = p.low[first], high = p.high[first]
    p.low[first] = p.high[first] = far.u[first]
    far.radius = 1
    descend(p, &far, FULL, INFINITY)
    if far.loss <= (1 + AS_WELL) * best.loss + FLOOR:
        best[0] = far
    else:
        p.low[first], p.high[first] = low, high


cdef class Model:
    """One model at one set of lags. It is not changed by a fit, so threads can share it."""

    cdef Kind kind
    cdef double middle
    cdef const double[::1] lags, low, high
    cdef const double[:, :, ::1] coefficients
    cdef Spline spline
    cdef const double[:, ::1] limits, starts
    cdef const int[::1] regions
    cdef const float[:, ::1] start_curves

    def __init__(self, int kind, lags, double middle, low, high, limits):
        """`limits` are the directions, in the model's coordinates, in which its curve converges."""
        self.kind, self.lags, self.middle = <Kind>kind, lags, middle
        self.low, self.high, self.limits = low, high, limits

    def set_spline(self, coefficients, double first_row, double row_step, double column_step):
        self.coefficients = coefficients
        self.spline = Spline(
            &self.coefficients[0, 0, 0], coefficients.shape[0], coefficients.shape[1],
            first_row, 1 / row_step, 1 / column_step,
        )

    def set_starts(self, starts, regions, start_curves):
        """Region r is starts[regions[r]:regions[r + 1]]; curves are indexed [value, start]."""
        self.starts, self.regions, self.start_curves = starts, regions, start_curves

    cdef void* prepare(self, Problem* p, Py_ssize_t spare) except NULL:
        """Point p at fresh memory, and return that. Its first `spare` doubles are the caller's."""
        cdef Py_ssize_t i, n = self.lags.shape[0]
        cdef double* memory = <double*>PyMem_Malloc(
            (spare + 17 * n) * sizeof(double) + n * sizeof(Flights))
        if memory == NULL:
            raise MemoryError
        cdef double* ours = memory + spare
        p.curves = Curves(self.kind, n, self.middle, ours, ours + n, self.spline,
                          <Flights*>(ours + 17 * n), ours + 2 * n, ours + 4 * n)
        p.observed, p.residual, p.slopes = ours + 6 * n, ours + 8 * n, ours + 10 * n
        p.used, p.size = <int*>(ours + 16 * n), self.low.shape[0]
        for i in range(p.size):
            p.low[i], p.high[i] = self.low[i], self.high[i]
        for i in range(n):
            p.curves.t[i], p.curves.log_t[i] = self.lags[i], log(self.lags[i])
        return memory

    def trace(self, const double[:, ::1] points, double[:, ::1] curves):
        """Fill the curve at each point, with its scale removed."""
        cdef Problem p
        cdef void* memory = self.prepare(&p, 0)
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            curve_at(&p.curves, &points[i, 0], &curves[i, 0])
            remove_scale(&curves[i, 0], p.curves.lags)
        PyMem_Free(memory)

    def fit(self, const double[:, :, ::1] observed, double[:, :, ::1] fitted,
            double[:, ::1] results, int[::1] bounds):
        """Fit each observed[path], which is log m2 and log m4, with NaN at the lags left out.

        results[:, path] receives the adjusted R², the loss and the parameters, and bounds[path] a
        bit for each parameter that is on a bound. A path without lags gets NaN.
        """
        cdef Problem p
        cdef void* memory = self.prepare(&p, self.starts.shape[0])
        cdef Py_ssize_t path
        cdef double[6] values
        cdef int i
        with nogil:
            for path in range(observed.shape[0]):
                for i in range(6):
                    values[i] = NAN
                bounds[path] = self.fit_path(
                    &p, &observed[path, 0, 0], &fitted[path, 0, 0], values, <float*>memory)
                for i in range(p.size + 3):
                    results[i, path] = values[i]
        PyMem_Free(memory)

    cdef int fit_path(
        self, Problem* p, const double* observed, double* fitted, double* values, float* losses
    ) noexcept nogil:
        cdef int j, n = 0, every = self.lags.shape[0]
        for j in range(every):
            fitted[j] = fitted[every + j] = NAN
            if not isnan(observed[j]):
                p.curves.t[n], p.curves.log_t[n] = self.lags[j], log(self.lags[j])
                p.used[n] = j
                n += 1
        if n == 0:
            return 0
        p.curves.lags = n
        for j in range(n):
            p.observed[j], p.observed[n + j] = observed[p.used[j]], observed[every + p.used[j]]
        cdef double scale = remove_scale(p.observed, n)
        self.score_starts(p, losses)
        cdef Point best = self.search(p, losses)
        values[1] = loss_at(p, best.u) / (2 * n)
        values[0] = 1 - (n - 1.0) / (n - p.size - 2) * 0.5 * (
            unexplained(p.observed, p.residual, n) + unexplained(p.observed + n, p.residual + n, n))
        for j in range(n):
            fitted[p.used[j]] = observed[p.used[j]] - p.residual[j]
            fitted[every + p.used[j]] = observed[every + p.used[j]] - p.residual[n + j]
        return parameters_at(&p.curves, best.u, p.low, p.high, exp(scale + p.scale), values + 2)

    cdef void score_starts(self, const Problem* p, float* loss) noexcept nogil:
        """Fill the loss at every start. `loss` has room for twice as many values."""
        cdef int i, j, n = p.curves.lags, count = self.starts.shape[0]
        cdef float* shift = loss + count
        cdef float second, fourth, r2, r4
        cdef const float* curve2
        cdef const float* curve4
        for i in range(2 * count):
            loss[i] = 0
        for j in range(n):
            second, fourth = p.observed[j], p.observed[n + j]
            curve2 = &self.start_curves[p.used[j], 0]
            curve4 = &self.start_curves[self.lags.shape[0] + p.used[j], 0]
            for i in range(count):
                r2, r4 = second - curve2[i], fourth - curve4[i]
                loss[i] += r2 * r2 + r4 * r4
                shift[i] += r2 + (r4 + r4)
        for i in range(count):
            loss[i] -= shift[i] * shift[i] / (5 * n)

    cdef Point search(self, Problem* p, const float* losses) noexcept nogil:
        cdef Point best = Point([0, 0, 0], INFINITY, 1), point = best
        cdef int region, start, i
        for region in range(self.regions.shape[0] - 1):
            start = self.regions[region]
            for i in range(start + 1, self.regions[region + 1]):
                if losses[i] < losses[start]:
                    start = i
            for i in range(p.size):
                point.u[i] = self.starts[start, i]
            point.radius = 1
            descend(p, &point, ROUGH, best.loss)
            if point.loss < best.loss:
                best = point
        descend(p, &best, FULL, INFINITY)
        for i in range(self.limits.shape[0]):
            slide(p, &best, &self.limits[i, 0])
        for i in range(p.size):
            p.low[i], p.high[i] = self.low[i], self.high[i]
        return best


def intermittent_moments(const double[:, ::1] rows, double[:, ::1] moments):
    """Fill m2 and m4 for each row of t, D, v, λ_BD and λ_DB."""
    cdef Flights flights
    cdef Fourth f
    cdef double t, spread, reach2, alpha, beta
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        t = rows[i, 0]
        spread, reach2 = rows[i, 1] * t, (rows[i, 2] * t) ** 2
        alpha, beta = rows[i, 3] / (rows[i, 3] + rows[i, 4]), rows[i, 4] / (rows[i, 3] + rows[i, 4])
        flights_at(rows[i, 3] * t, &flights)
        fourth_at(&flights, rows[i, 4] * t, &f)
        moments[0, i] = 4 * alpha * spread + 2 * beta * reach2 * flights.g210
        moments[1, i] = (alpha * spread * (spread * f.diffusing + reach2 * f.mixed)
                         + beta * reach2 * reach2 * f.flying)


def persistent_moments(const double[:, ::1] rows, double[:, ::1] moments):
    """Fill m2 and m4 for each row of t, mean flight time and v."""
    cdef Flights flights
    cdef double reach2
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        reach2 = (rows[i, 2] * rows[i, 0]) ** 2
        flights_at(rows[i, 0] / rows[i, 1], &flights)
        moments[0, i] = 2 * reach2 * flights.g210
        moments[1, i] = reach2 * reach2 * persistent4(&flights)
