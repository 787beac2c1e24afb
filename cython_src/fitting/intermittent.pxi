# Exact moments of intermittent search, in a form without cancellation.
#
# Write gIJK for the inverse Laplace transform of 1 / (s^I (s + x)^J (s + y)^K) at time 1, where
# x = λ_BD t, z = λ_DB t and y = x + z. Each is a divided difference of exp, and positive, and the
# moments are sums of them with positive weights. Removing one pole at zero and one at -x gives
#     x g(I, J) = g(I, J - 1) - g(I - 1, J),
# and likewise for y. That is stable upwards for large rates, and downwards, from a power series,
# for small ones.

from libc.math cimport exp

cdef enum:
    TERMS = 18  # for arguments below 1, the rest of each series is under 1e-16 of it
    NEGLIGIBLE = 45  # beyond this, exp(-x) changes no sum that it enters

cdef double[TERMS + 7] INVERSE_FACTORIAL
INVERSE_FACTORIAL[0] = 1
for _n in range(1, TERMS + 7):
    INVERSE_FACTORIAL[_n] = INVERSE_FACTORIAL[_n - 1] / _n


# The part that depends on x alone: all that the persistent walk needs.
cdef struct Flights:
    double x, decay, g110, g210, g310, g130, g230, g330


# With shares of time α = x / y in diffusion and β = z / y in flight,
#     m2 = 4 α D t + 2 β (v t)² g210,
#     m4 = α (D t)² diffusing + α D t (v t)² mixed + β (v t)⁴ flying.
cdef struct Fourth:
    double diffusing, mixed, flying


cdef inline int terms_for(double x) noexcept nogil:
    return 4 if x < 1e-4 else 7 if x < 1e-2 else 10 if x < 0.1 else 14 if x < 0.4 else TERMS


cdef inline double phi3(double x) noexcept nogil:
    """g310 by its series, for x < 1."""
    cdef int n
    cdef double total = 0
    for n in range(terms_for(x) - 1, -1, -1):
        total = INVERSE_FACTORIAL[n + 3] - x * total
    return total


cdef inline void flights_at(double x, Flights* f) noexcept nogil:
    cdef int n
    cdef double g310 = 0, g320 = 0, g330 = 0, g120, g220, r
    f.x = x
    if x < 1:
        for n in range(terms_for(x) - 1, -1, -1):
            g310 = INVERSE_FACTORIAL[n + 3] - x * g310
            g320 = (n + 1) * INVERSE_FACTORIAL[n + 4] - x * g320
            g330 = ((n + 1) * (n + 2) // 2) * INVERSE_FACTORIAL[n + 5] - x * g330
        f.g310, f.g330 = g310, g330
        f.g210 = 0.5 - x * g310
        f.g110 = 1 - x * f.g210
        f.decay = 1 - x * f.g110
        g220 = g310 - x * g320
        g120 = f.g210 - x * g220
        f.g230 = g320 - x * g330
        f.g130 = g220 - x * f.g230
    else:
        r = 1 / x
        f.decay = exp(-x) if x < NEGLIGIBLE else 0
        f.g110 = (1 - f.decay) * r
        f.g210 = (1 - f.g110) * r
        f.g310 = (0.5 - f.g210) * r
        g120 = (f.g110 - f.decay) * r
        g220 = (f.g210 - g120) * r
        f.g130 = (g120 - 0.5 * f.decay) * r
        f.g230 = (g220 - f.g130) * r
        f.g330 = ((f.g310 - g220) * r - f.g230) * r


cdef inline double persistent4(const Flights* f) noexcept nogil:
    """m4 / (v t)⁴ of the persistent walk, whose m2 / (v t)² is 2 g210."""
    return 16 * f.x * f.g330 + 24 * f.g230


cdef inline void fourth_at(const Flights* f, double z, Fourth* fourth) noexcept nogil:
    cdef int n
    cdef double x = f.x, y = x + z, r, decay, phi1_z, phi3_z
    cdef double g201, g301 = 0, g311 = 0, g331 = 0
    cdef double tail4 = 0, tail6 = 0, once = 0, twice = 0
    if y < 1:
        # Horner's rule in y for the pole at -y, and on top of it in x for each pole at -x.
        for n in range(terms_for(y) - 1, -1, -1):
            g301 = INVERSE_FACTORIAL[n + 3] - y * g301
            tail4 = INVERSE_FACTORIAL[n + 4] - y * tail4
            g311 = tail4 - x * g311
            tail6 = INVERSE_FACTORIAL[n + 6] - y * tail6
            once = tail6 - x * once
            twice = once - x * twice
            g331 = twice - x * g331
        g201 = 0.5 - y * g301
    else:
        if z < 1:
            phi3_z = phi3(z)
            phi1_z = 1 - z * (0.5 - z * phi3_z)
            decay = 1 - z * phi1_z
        else:
            r = 1 / z
            decay = exp(-z) if z < NEGLIGIBLE else 0
            phi1_z = (1 - decay) * r
            phi3_z = (0.5 - (1 - phi1_z) * r) * r
        r = 1 / y
        g201 = (1 - (1 - f.decay * decay) * r) * r
        g301 = (0.5 - g201) * r
        g311 = (f.g310 - (f.g210 - (f.g110 - f.decay * phi1_z) * r) * r) * r
        g331 = (f.g330 - (f.g230 - (f.g130 - f.decay * phi3_z) * r) * r) * r
    fourth.diffusing = 64 * (x * g301 + g201)
    fourth.mixed = 64 * z * g311
    fourth.flying = 16 * x * z * g331 + 24 * f.g230
