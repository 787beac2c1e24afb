# A track from end to end: its length, drift, confinement, and changes of pace.

cdef enum:
    BLOCKS = 8

ctypedef struct Vector:
    double x, y


cdef inline double dot(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y


cdef inline void add(Vector* total, Vector more) noexcept nogil:
    total.x += more.x
    total.y += more.y


def describe_whole(
    const double[::1] moves, const double[::1] paces, const double[::1] lengths,
    const double[::1] logs, const double[::1] ages, Py_ssize_t frames,
):
    """`logs` are of the steps' softened squares and `ages` of their numbers, less their means."""
    cdef Py_ssize_t i, block, count = lengths.shape[0], still = 0
    cdef const Vector* move = <const Vector*>&moves[0]
    cdef Vector place = Vector(0, 0), centre = place, drift = place, axis = place, heading
    cdef Vector way = place, last_leg = place, leg
    cdef double spread = 0, extent = 1e-9, outward = 0, headings = 0, variance = 0, ageing = 0
    cdef double leg_squares = 0, legs_onward = 0, pace, last_pace = 0, norm
    cdef double pace_squares = 0, paces_onward = 0, fastest = -INFINITY, slowest = INFINITY
    with nogil:
        for i in range(count):
            add(&centre, place)
            add(&place, move[i])
        place = Vector(-centre.x / count, -centre.y / count)
        for block in range(BLOCKS):
            leg, pace = Vector(0, 0), 0
            for i in range(block * count // BLOCKS, (block + 1) * count // BLOCKS):
                spread += dot(move[i], move[i])
                still += move[i].x == 0 and move[i].y == 0
                extent += dot(place, place)
                outward += dot(place, move[i])
                add(&place, move[i])
                add(&leg, move[i])
                norm = 1 / sqrt(squared(lengths[i]) + 1)
                heading = Vector(paces[2 * i] * norm, paces[2 * i + 1] * norm)
                headings += dot(heading, heading)
                add(&drift, heading)
                axis.x += squared(heading.x) - squared(heading.y)
                axis.y += 2 * heading.x * heading.y
                pace += logs[i]
                variance += squared(logs[i])
                ageing += logs[i] * ages[i]
            pace = pace * BLOCKS / count
            add(&way, leg)
            leg_squares += dot(leg, leg)
            legs_onward += dot(leg, last_leg)
            pace_squares += pace * pace
            paces_onward += pace * last_pace
            fastest, slowest = max(fastest, pace), min(slowest, pace)
            last_leg, last_pace = leg, pace
    leg_squares += 1e-4 * spread
    variance = variance / count + 1e-3
    cdef double[17] found = [
        log(count),
        1 / sqrt(count),
        <double>count / frames,
        sqrt(<double>still / count),
        log(dot(way, way) / spread + 0.3),
        log(dot(drift, drift) / headings + 0.3),
        dot(way, way) / leg_squares,
        log(leg_squares / spread),
        legs_onward / leg_squares,
        log(extent / (count * spread) + 1e-5),
        asinh(outward / sqrt(extent * spread / count)),
        hypot(axis.x, axis.y) / headings,
        log(pace_squares * count / variance + 10),
        fastest,
        slowest,
        paces_onward / (pace_squares + 1e-4),
        surprise(ageing / count / sqrt(variance), count),
    ]
    return found
