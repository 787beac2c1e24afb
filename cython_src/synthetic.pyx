"""A walker that alternates between straight flights and diffusion, in continuous time.

It is exact at the times that it is observed: there is no time step.
"""

from libc.math cimport exp, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from streams cimport Heading, draw_heading, draw_in_disc, draw_uniform, open_stream

cdef enum:
    SYNTHETIC_PATHS = 101  # purposes of streams that no run uses
    SYNTHETIC_PARAMETERS = 102


cdef struct Process:
    double diffusivity, speed
    double rest      # mean duration of diffusion; 0 for none
    double flight    # mean duration of an exponential flight, or τ0 if there is an exponent
    double exponent  # γ, or 0
    double shortest  # with an exponent, flights are conditioned to be longer than this
    double flying    # probability of starting in flight


cdef inline double draw_exponential(uint64_t* stream) noexcept nogil:
    return 1.1102230246251565e-16 - log(1 - draw_uniform(stream))  # never 0, to multiply infinity


cdef inline double draw_flight(const Process* p, uint64_t* stream) noexcept nogil:
    if p.exponent == 0:
        return p.flight * draw_exponential(stream)
    return (p.flight + p.shortest) * exp(draw_exponential(stream) / p.exponent) - p.flight


cdef void follow(
    const Process* p, uint64_t stream, const int64_t* frames, Py_ssize_t points, double* xy
) noexcept nogil:
    cdef bint flying = draw_uniform(&stream) < p.flying
    cdef double left = draw_flight(p, &stream) if flying else p.rest * draw_exponential(&stream)
    cdef Heading heading = draw_heading(&stream), kick
    cdef double x = 0, y = 0, due, spent, rested, square
    cdef Py_ssize_t i
    xy[0] = xy[1] = 0
    for i in range(1, points):
        due, rested = frames[i] - frames[i - 1], 0
        while True:
            spent = min(left, due)
            left -= spent
            due -= spent
            if flying:
                x += p.speed * spent * heading.cos
                y += p.speed * spent * heading.sin
            else:
                rested += spent
            if due == 0:
                break
            flying = p.rest == 0 or not flying
            if flying:
                left, heading = draw_flight(p, &stream), draw_heading(&stream)
            else:
                left = p.rest * draw_exponential(&stream)
        if rested > 0:
            square = draw_in_disc(&stream, &kick)
            square = sqrt(-4 * p.diffusivity * rested * log(square) / square)
            x += square * kick.cos
            y += square * kick.sin
        xy[2 * i], xy[2 * i + 1] = x, y


def simulate(Process process, uint64_t seed, uint64_t purpose, uint64_t first,
             const int64_t[::1] frames, double[:, :, ::1] paths):
    """Fill paths[i] at the given frames, from the stream (seed, purpose, first + i)."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(paths.shape[0]):
            follow(&process, open_stream(seed, SYNTHETIC_PATHS, purpose, first + i),
                   &frames[0], frames.shape[0], &paths[i, 0, 0])


def uniforms(uint64_t seed, uint64_t group, uint64_t index, int count):
    """Numbers in [0, 1) for a synthetic path's parameters, the same in every NumPy version."""
    cdef uint64_t stream = open_stream(seed, SYNTHETIC_PARAMETERS, group, index)
    return [draw_uniform(&stream) for _ in range(count)]
