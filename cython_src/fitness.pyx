"""Scores from a lifetime's tallies: both efficiencies, and the config's formula of fitness."""

from libc.math cimport isnan, ldexp, llrint, sqrt
from libc.stdint cimport int64_t, uint32_t

import numpy as np

from evofor.rules.fitness import QUANTITIES, TALLIES, formula_of

cdef extern from *:
    ctypedef unsigned long long wide "unsigned __int128"

cdef enum:
    FRACTION_BITS = 52
PLACES = FRACTION_BITS

cdef enum Operation:
    NUMBER, QUANTITY, NEGATE, ROOT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LEAST, GREATEST

OPERATIONS = {
    "negate": NEGATE, "sqrt": ROOT, "+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE,
    "min": LEAST, "max": GREATEST,
}
cdef int TALLY_COUNT = len(TALLIES)
cdef int EATEN = QUANTITIES.index("eaten"), DISTANCE = QUANTITIES.index("distance")
cdef int DISTINCT = QUANTITIES.index("distinct"), LIFESPAN = QUANTITIES.index("lifespan")
cdef int ENERGY = QUANTITIES.index("eta_energy"), COVERAGE = QUANTITIES.index("eta_coverage")


cdef inline double combine(int operation, double a, double b) noexcept:
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == MULTIPLY:
        return a * b
    if operation == DIVIDE:
        return a / b
    return b if isnan(b) or (b < a if operation == LEAST else b > a) else a


cdef class Scorer:
    cdef double gain, cost
    cdef int[::1] operations
    cdef double[::1] operands, quantities, stack

    def __cinit__(self, config):
        steps = formula_of(config.fitness).steps
        self.gain, self.cost = config.resource_gain, config.move_cost
        self.operations = np.empty(len(steps), np.intc)
        self.operands, self.stack = np.zeros(len(steps)), np.empty(len(steps))
        self.quantities = np.empty(len(QUANTITIES))
        self.quantities[LIFESPAN] = config.lifespan
        cdef Py_ssize_t k
        for k, step in enumerate(steps):
            if step in QUANTITIES:
                self.operations[k], self.operands[k] = QUANTITY, QUANTITIES.index(step)
            elif step in OPERATIONS:
                self.operations[k] = OPERATIONS[step]
            else:
                self.operations[k], self.operands[k] = NUMBER, step

    cdef double fitness(self) noexcept:
        cdef double[::1] stack = self.stack
        cdef int top = -1, k, operation
        for k in range(self.operations.shape[0]):
            operation = self.operations[k]
            if operation == NUMBER:
                top += 1
                stack[top] = self.operands[k]
            elif operation == QUANTITY:
                top += 1
                stack[top] = self.quantities[<int>self.operands[k]]
            elif operation == NEGATE:
                stack[top] = -stack[top]
            elif operation == ROOT:
                stack[top] = sqrt(stack[top])
            else:
                top -= 1
                stack[top] = combine(operation, stack[top], stack[top + 1])
        return stack[0] + 0.0

    def __call__(self, const int64_t[:, ::1] tallies not None):
        """Rows of fitness, η_E = E / (E + Q) or 0 without energy, and η_C = N / (lifespan + 1)."""
        if tallies.shape[1] < TALLY_COUNT:
            raise ValueError(f"each row must begin with {TALLIES}")
        scores = np.empty((tallies.shape[0], 3))
        cdef double[:, ::1] rows = scores
        cdef double[::1] of = self.quantities
        cdef double energy
        cdef Py_ssize_t agent, k
        for agent in range(tallies.shape[0]):
            for k in range(TALLY_COUNT):
                of[k] = tallies[agent, k]
            energy = self.gain * of[EATEN]
            of[ENERGY] = energy / (energy + self.cost * of[DISTANCE]) if energy > 0 else 0
            of[COVERAGE] = of[DISTINCT] / (of[LIFESPAN] + 1)
            rows[agent, 0] = self.fitness()
            rows[agent, 1], rows[agent, 2] = of[ENERGY], of[COVERAGE]
        return scores


def power_sums(const double[:, :] scores not None, int fitness_magnitude):
    """For each column, the sums of q and of q², each as four limbs of 32 bits, lowest first.

    q is the whole number (1 + score) × 2^PLACES, and the first column is scaled to below 1.
    """
    sums = np.empty((scores.shape[1], 2, 4), np.int64)
    cdef int64_t[:, :, ::1] limbs = sums
    cdef Py_ssize_t agent, column, limb
    cdef wide total, squares, q
    cdef int shift
    for column in range(scores.shape[1]):
        total = squares = 0
        shift = FRACTION_BITS - (0 if column else fitness_magnitude)
        for agent in range(scores.shape[0]):
            q = llrint(ldexp(scores[agent, column], shift)) + (1LL << FRACTION_BITS)
            total += q
            squares += q * q
        for limb in range(4):
            limbs[column, 0, limb] = <uint32_t>(total >> 32 * limb)
            limbs[column, 1, limb] = <uint32_t>(squares >> 32 * limb)
    return sums
