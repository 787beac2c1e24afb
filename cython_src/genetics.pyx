"""Founders, and children by selection, recombination and mutation.

evofor/model/reference_breeding.py says the same readably. An agent is one row of genes, as
`Heredity` lays it out. A birth is a place among the children before they are grouped: first the
elites, then pairs of siblings. Each pair has its own random stream, so any thread or rank can
breed any birth.
"""

from libc.math cimport rint, sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from sharing cimport CrewState, share, state_of
from streams cimport (
    BREEDING, FOUNDING, GROUPING, Heading, draw_below, draw_in_disc, draw_uniform, draw_weighted,
    draw_word, open_stream, plain_log,
)

import numpy as np

from evofor.rules import genome

cdef double FITNESS_FLOOR = genome.FITNESS_FLOOR, CHANCE_MUTATION = genome.CHANCE_MUTATION
cdef int CHANCE_LIMIT = genome.CHANCE_LIMIT, FOUNDING_LIMIT = genome.CHANCE_FOUNDING_LIMIT
cdef enum:
    APART = 32  # keeps the working space of two threads off one cache line

ctypedef struct Brood:
    const int16_t* pool       # the parents' rows
    const int64_t* parents    # (count, 2): each birth's mother and father in the pool
    const int64_t* births
    int16_t* children
    int16_t* siblings         # working space for each member of the crew: two rows,
    int32_t* loci             # and `length` indices
    const int32_t* ranges     # (lists, 2)
    const uint8_t* heritable  # for each chance
    int64_t count
    int64_t items
    int64_t elites
    int64_t width
    uint64_t seed
    uint64_t generation
    int lists
    int length
    int mutations
    double sigma


cdef inline void shuffle_into(
    int16_t* target, const int16_t* source, int length, uint64_t* stream
) noexcept nogil:
    cdef int k, other
    memcpy(target, source, length * sizeof(int16_t))
    for k in range(1, length):
        other = draw_below(stream, k + 1)
        target[k], target[other] = target[other], target[k]


cdef inline Heading draw_normals(uint64_t* stream, double sigma) noexcept nogil:
    """Two independent normal numbers, by the polar method."""
    cdef Heading point
    cdef double square = draw_in_disc(stream, &point)
    cdef double scale = sigma * sqrt(-2 * plain_log(square) / square)
    return Heading(scale * point.cos, scale * point.sin)


cdef inline int16_t nudged(int16_t gene, double change, int low, int high) noexcept nogil:
    return <int16_t>min(max(gene + rint(change), low), high)


cdef inline void mutate(
    const Brood* brood, int16_t* genes, const int32_t* bounds, int32_t* loci, uint64_t* stream
) noexcept nogil:
    cdef int k, other
    cdef Heading changes = Heading(0, 0)
    for k in range(brood.length):
        loci[k] = k
    for k in range(brood.mutations):
        other = k + draw_below(stream, brood.length - k)
        loci[k], loci[other] = loci[other], loci[k]
        if k % 2 == 0:
            changes = draw_normals(stream, brood.sigma)
        genes[loci[k]] = nudged(
            genes[loci[k]], changes.sin if k % 2 else changes.cos, bounds[0], bounds[1]
        )


cdef inline int16_t inherit_chance(int16_t gene, double sigma, uint64_t* stream) noexcept nogil:
    if draw_uniform(stream) < CHANCE_MUTATION:
        return nudged(gene, draw_normals(stream, sigma).cos, -CHANCE_LIMIT, CHANCE_LIMIT)
    return gene


cdef void breed_pair(
    const Brood* brood, int64_t pair, const int64_t* parents, int16_t* first, int32_t* loci
) noexcept nogil:
    cdef const int16_t* mother = brood.pool + parents[0] * brood.width
    cdef const int16_t* father = brood.pool + parents[1] * brood.width
    cdef int16_t* second = first + brood.width
    cdef int length = brood.length, row, at, locus, genes = brood.lists * length
    cdef uint64_t stream = open_stream(brood.seed, BREEDING, brood.generation, pair)
    draw_word(&stream)  # these two chose the parents
    draw_word(&stream)
    for row in range(brood.lists):
        at = row * length
        shuffle_into(first + at, mother + at, length, &stream)
        shuffle_into(second + at, father + at, length, &stream)
        for locus in range(at + length // 2, at + length):
            first[locus], second[locus] = second[locus], first[locus]
        mutate(brood, first + at, brood.ranges + 2 * row, loci, &stream)
        mutate(brood, second + at, brood.ranges + 2 * row, loci, &stream)
    for at in range(genes, brood.width):
        first[at], second[at] = mother[at], father[at]
        if brood.heritable[at - genes]:
            if draw_below(&stream, 2):
                first[at], second[at] = second[at], first[at]
            first[at] = inherit_chance(first[at], brood.sigma, &stream)
            second[at] = inherit_chance(second[at], brood.sigma, &stream)


cdef void breed_births(void* context, int member, int64_t item) noexcept nogil:
    cdef const Brood* brood = <Brood*>context
    cdef int64_t width = brood.width, bred = -1, k, child
    cdef int16_t* siblings = brood.siblings + member * (2 * width + APART)
    cdef int32_t* loci = brood.loci + member * (brood.length + APART)
    cdef const int16_t* source
    for k in range(brood.count * item // brood.items, brood.count * (item + 1) // brood.items):
        child = brood.births[k] - brood.elites
        if child < 0:
            source = brood.pool + brood.parents[2 * k] * width
        else:
            if child // 2 != bred:
                bred = child // 2
                breed_pair(brood, bred, brood.parents + 2 * k, siblings, loci)
            source = siblings + child % 2 * width
        memcpy(brood.children + k * width, source, width * sizeof(int16_t))


def grouping(uint64_t seed, uint64_t generation, int64_t population):
    """The birth that takes each place in a generation: a uniform shuffle."""
    births = np.arange(population, dtype=np.int64)
    cdef int64_t[::1] order = births
    cdef uint64_t stream = open_stream(seed, GROUPING, generation, 0)
    cdef int64_t k, other
    for k in range(1, population):
        other = draw_below(&stream, k + 1)
        order[k], order[other] = order[other], order[k]
    return births


cdef class Operators:
    cdef Brood brood
    cdef CrewState* crew
    cdef object owners
    cdef int64_t population
    cdef double[::1] cumulative

    def __cinit__(self, config, heredity, crew):
        self.crew = state_of(crew)
        cdef int members = self.crew.size
        cdef int32_t[::1] loci = np.empty(members * (config.genome_length + APART), np.int32)
        cdef int16_t[::1] siblings = np.empty(members * (2 * heredity.width + APART), np.int16)
        cdef int32_t[:, ::1] ranges = np.array(config.gene_ranges, np.int32)
        cdef uint8_t[::1] heritable = np.tile(heredity.heritable, config.modes).astype(np.uint8)
        self.owners = crew, loci, siblings, ranges, heritable
        self.population = config.population
        self.cumulative = np.empty(config.population)
        self.brood.loci, self.brood.siblings = &loci[0], &siblings[0]
        self.brood.ranges, self.brood.heritable = &ranges[0, 0], &heritable[0]
        self.brood.elites, self.brood.width = config.elites, heredity.width
        self.brood.lists, self.brood.length = ranges.shape[0], config.genome_length
        self.brood.mutations, self.brood.sigma = config.mutations, config.mutation_sigma
        self.brood.seed = config.seed

    def found(self):
        """The first generation: every gene uniform over its founding range."""
        cdef const Brood* brood = &self.brood
        founders = np.zeros((self.population, brood.width), np.int16)
        cdef int16_t[:, ::1] genes = founders
        cdef const int32_t* bounds
        cdef uint64_t stream
        cdef int agent, at, listed = brood.lists * brood.length
        with nogil:
            for agent in range(self.population):
                stream = open_stream(brood.seed, FOUNDING, 0, agent)
                for at in range(listed):
                    bounds = brood.ranges + 2 * (at // brood.length)
                    genes[agent, at] = bounds[0] + draw_below(&stream, bounds[1] - bounds[0] + 1)
                for at in range(listed, brood.width):
                    if brood.heritable[at - listed]:
                        genes[agent, at] = draw_below(&stream, 2 * FOUNDING_LIMIT + 1)
                        genes[agent, at] -= FOUNDING_LIMIT
        return founders

    def select(self, const double[::1] fitness not None, const int64_t[::1] elites not None,
               uint64_t generation, const int64_t[::1] births not None):
        """Each birth's mother and father. An elite's are both itself, the next of `elites`."""
        if fitness.shape[0] != self.population:
            raise ValueError("the population's size does not suit the config")
        chosen = np.empty((births.shape[0], 2), np.int64)
        cdef int64_t[:, ::1] parents = chosen
        cdef double* cumulative = &self.cumulative[0]
        cdef int64_t k, child, elite = 0
        cdef double total = 0
        cdef uint64_t stream
        for k in range(self.population):
            total += max(fitness[k], FITNESS_FLOOR)
            cumulative[k] = total
        for k in range(births.shape[0]):
            child = births[k] - self.brood.elites
            if child >= 0:
                stream = open_stream(self.brood.seed, BREEDING, generation, child // 2)
                parents[k, 0] = draw_weighted(&stream, cumulative, self.population)
                parents[k, 1] = draw_weighted(&stream, cumulative, self.population)
            elif elite < elites.shape[0]:
                parents[k, 0] = parents[k, 1] = elites[elite]
                elite += 1
            else:
                raise ValueError("an elite is missing")
        return chosen

    def breed(self, const int16_t[:, ::1] pool not None, const int64_t[:, ::1] parents not None,
              uint64_t generation, const int64_t[::1] births not None):
        """The rows of `births`, whose parents are the rows `parents` of `pool`."""
        cdef Brood* brood = &self.brood
        cdef int64_t k, count = births.shape[0]
        children = np.empty((count, brood.width), np.int16)
        if count == 0:
            return children
        if (pool.shape[1], parents.shape[0], parents.shape[1]) != (brood.width, count, 2):
            raise ValueError("the parents' shape does not suit the config")
        for k in range(2 * count):
            if not 0 <= parents[k // 2, k % 2] < pool.shape[0]:
                raise ValueError("a parent is missing from the pool")
        cdef int16_t[:, ::1] genes = children
        brood.pool, brood.parents, brood.births = &pool[0, 0], &parents[0, 0], &births[0]
        brood.children, brood.generation = &genes[0, 0], generation
        brood.count, brood.items = count, min(count, self.crew.size)
        with nogil:
            share(self.crew, breed_births, brood, brood.items)
        return children
