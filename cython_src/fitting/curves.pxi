# The log moments of each model, up to its length scale, and their slopes in its coordinates:
#     intermittent   log λ_BD, log λ_DB, log(flight's part of m2 / diffusion's, at the middle lag)
#     Lévy           log τ0, log(1 + γ)
#     persistent     log(turning rate)
# A curve holds log m2 at each lag in use, then log m4.

from libc.math cimport exp, expm1, log, sqrt

include "intermittent.pxi"

cdef enum Kind:
    INTERMITTENT, LEVY, PERSISTENT

cdef double NUDGE = 1e-5  # for forward differences; the formulas are smooth to about 1e-13


# Cubic B-spline coefficients of log(m_k / (v t)^k), indexed [log(t / τ0), log(1 + γ), k].
cdef struct Spline:
    const double* coefficients
    int rows, columns
    double first_row, rows_per_unit, columns_per_unit


cdef struct Curves:
    Kind kind
    int lags
    double middle
    double* t
    double* log_t
    Spline spline
    # What the last `curve_at` left for `slopes_at`. The Lévy walk's slopes all come free with its
    # curve: those in τ0 take the place of the moments.
    Flights* flights
    double* moments
    double* free_slopes


cdef struct Mixture:
    double a, b, diffusing2, flying2, diffusing4, mixed4, flying4


cdef inline Mixture mixture_at(const double* u, double middle) noexcept nogil:
    """The weights of intermittent search's terms, for α D = 1."""
    cdef Mixture m
    cdef Flights f
    m.a, m.b = exp(u[0]), exp(u[1])
    flights_at(m.a * middle, &f)
    cdef double flying = 2 * exp(u[2]) / (middle * f.g210)  # β v²
    cdef double speed2 = flying * (m.a + m.b) / m.b
    m.diffusing2, m.flying2 = 4, 2 * flying
    m.diffusing4, m.mixed4, m.flying4 = (m.a + m.b) / m.a, speed2, flying * speed2
    return m


cdef inline double second_of(const Mixture* m, const Flights* f, double t) noexcept nogil:
    return t * (m.diffusing2 + m.flying2 * t * f.g210)


cdef inline double fourth_of(const Mixture* m, const Fourth* f, double t) noexcept nogil:
    cdef double with_flights = m.mixed4 * f.mixed + t * m.flying4 * f.flying
    return t * t * (m.diffusing4 * f.diffusing + t * with_flights)


cdef void intermittent_curve(Curves* c, const double* u, double* curve) noexcept nogil:
    cdef int j, n = c.lags
    cdef Mixture m = mixture_at(u, c.middle)
    cdef Fourth f
    cdef double t
    for j in range(n):
        t = c.t[j]
        flights_at(m.a * t, &c.flights[j])
        fourth_at(&c.flights[j], m.b * t, &f)
        c.moments[j], c.moments[n + j] = second_of(&m, &c.flights[j], t), fourth_of(&m, &f, t)
        c.free_slopes[j] = m.flying2 * t * t * c.flights[j].g210
        c.free_slopes[n + j] = t * t * t * (m.mixed4 * f.mixed + 2 * t * m.flying4 * f.flying)
    for j in range(2 * n):
        curve[j] = log(c.moments[j])


cdef void intermittent_slopes(Curves* c, const double* u, double* slopes) noexcept nogil:
    cdef int j, n = c.lags
    cdef double[3] moved = [u[0] + NUDGE, u[1], u[2]]
    cdef Mixture in_a = mixture_at(moved, c.middle)
    moved[0], moved[1] = u[0], u[1] + NUDGE
    cdef Mixture in_b = mixture_at(moved, c.middle)
    cdef Flights flights
    cdef Fourth f
    cdef double t, per2, per4, m2, m4
    for j in range(n):
        t, m2, m4 = c.t[j], c.moments[j], c.moments[n + j]
        per2, per4 = 1 / (NUDGE * m2), 1 / (NUDGE * m4)
        flights_at(in_a.a * t, &flights)
        fourth_at(&flights, in_a.b * t, &f)
        slopes[j] = (second_of(&in_a, &flights, t) - m2) * per2
        slopes[n + j] = (fourth_of(&in_a, &f, t) - m4) * per4
        fourth_at(&c.flights[j], in_b.b * t, &f)
        slopes[2 * n + j] = 0
        slopes[3 * n + j] = (fourth_of(&in_b, &f, t) - m4) * per4
        slopes[4 * n + j] = c.free_slopes[j] * per2 * NUDGE
        slopes[5 * n + j] = c.free_slopes[n + j] * per4 * NUDGE


cdef inline int basis_at(double place, int knots, double* weight, double* slope) noexcept nogil:
    """Fill the four cubic B-splines and their slopes; return the first one's index."""
    cdef int cell = min(max(<int>place, 0), knots - 4)
    cdef double s = place - cell, r = 1 - s
    weight[0], weight[3] = r * r * r * (1.0 / 6), s * s * s * (1.0 / 6)
    weight[1], weight[2] = 2.0 / 3 + s * s * (0.5 * s - 1), 2.0 / 3 + r * r * (0.5 * r - 1)
    slope[0], slope[3] = -0.5 * r * r, 0.5 * s * s
    slope[1], slope[2] = s * (1.5 * s - 2), r * (2 - 1.5 * r)
    return cell


cdef void levy_curve(Curves* c, const double* u, double* curve) noexcept nogil:
    cdef const Spline* spline = &c.spline
    cdef int i, j, k, row, n = c.lags
    cdef double[4] across, across_slope, down, down_slope
    cdef double[2] value, by_tau, by_gamma
    cdef double level
    cdef const double* p
    cdef int column = basis_at(u[1] * spline.columns_per_unit, spline.columns, across, across_slope)
    for j in range(n):
        row = basis_at((c.log_t[j] - u[0] - spline.first_row) * spline.rows_per_unit,
                       spline.rows, down, down_slope)
        value[0] = value[1] = by_tau[0] = by_tau[1] = by_gamma[0] = by_gamma[1] = 0
        for i in range(4):
            p = spline.coefficients + 2 * ((row + i) * spline.columns + column)
            for k in range(2):
                level = ((across[0] * p[k] + across[1] * p[k + 2])
                         + (across[2] * p[k + 4] + across[3] * p[k + 6]))
                value[k] += down[i] * level
                by_tau[k] += down_slope[i] * level
                by_gamma[k] += down[i] * (
                    (across_slope[0] * p[k] + across_slope[1] * p[k + 2])
                    + (across_slope[2] * p[k + 4] + across_slope[3] * p[k + 6]))
        for k in range(2):
            curve[k * n + j] = value[k] + (2 * k + 2) * c.log_t[j]
            c.moments[k * n + j] = -by_tau[k] * spline.rows_per_unit
            c.free_slopes[k * n + j] = by_gamma[k] * spline.columns_per_unit


cdef void persistent_at(Curves* c, double rate, double* moments) noexcept nogil:
    cdef int j
    cdef Flights f
    cdef double t2
    for j in range(c.lags):
        t2 = c.t[j] * c.t[j]
        flights_at(rate * c.t[j], &f)
        moments[j], moments[c.lags + j] = 2 * t2 * f.g210, t2 * t2 * persistent4(&f)


cdef void curve_at(Curves* c, const double* u, double* curve) noexcept nogil:
    cdef int j
    if c.kind == INTERMITTENT:
        intermittent_curve(c, u, curve)
    elif c.kind == LEVY:
        levy_curve(c, u, curve)
    else:
        persistent_at(c, exp(u[0]), c.moments)
        for j in range(2 * c.lags):
            curve[j] = log(c.moments[j])


cdef void slopes_at(Curves* c, const double* u, double* slopes) noexcept nogil:
    """One curve's length of slopes for each coordinate. `curve_at` must just have seen this u."""
    cdef int j, size = 2 * c.lags
    if c.kind == INTERMITTENT:
        intermittent_slopes(c, u, slopes)
    elif c.kind == LEVY:
        for j in range(size):
            slopes[j], slopes[size + j] = c.moments[j], c.free_slopes[j]
    else:
        persistent_at(c, exp(u[0] + NUDGE), slopes)
        for j in range(size):
            slopes[j] = (slopes[j] / c.moments[j] - 1) / NUDGE


cdef int parameters_at(
    const Curves* c, const double* u, const double* low, const double* high, double square,
    double* out,
) noexcept nogil:
    """Fill the parameters, squared lengths times `square`; return a bit for each on a bound."""
    cdef Mixture m
    cdef int first = u[0] == low[0] or u[0] == high[0]
    if c.kind == PERSISTENT:
        out[0], out[1] = exp(-u[0]), sqrt(square)
        return first
    cdef int second = u[1] == low[1] or u[1] == high[1]
    if c.kind == LEVY:
        out[0], out[1], out[2] = expm1(u[1]), exp(u[0]), sqrt(square)
        return second | first << 1
    m = mixture_at(u, c.middle)
    out[0], out[1], out[2], out[3] = square * m.diffusing4, sqrt(square * m.mixed4), m.a, m.b
    return <int>(u[2] == high[2]) | <int>(u[2] == low[2]) << 1 | first << 2 | second << 3
