"""Founding genomes, and children by selection, recombination and mutation.

Each pair of children has its own random stream, so any thread or rank can breed any pair.
"""

from libc.math cimport rint, sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from sharing cimport CrewState, state_of, share
from streams cimport (
    BREEDING, FOUNDING, Heading, draw_below, draw_in_disc, draw_weighted, open_stream, plain_log
)

import numpy as np

cdef double FITNESS_FLOOR = 1e-12

ctypedef struct Brood:
    const int16_t* parents
    const double* cumulative
    int16_t* children     # two for each pair
    int32_t* loci         # `length` of working space for each member of the crew
    int64_t population
    int64_t first_pair
    int64_t pairs
    int64_t items
    uint64_t seed
    uint64_t generation
    int length
    int mutations
    double sigma
    int ranges[3][2]


def found(config):
    """The first generation: every locus uniform over its range."""
    genomes = np.empty((config.population, 3, config.genome_length), np.int16)
    cdef int16_t[:, :, ::1] genes = genomes
    cdef int ranges[3][2]
    ranges = config.gene_ranges
    cdef uint64_t seed = config.seed, stream
    cdef int agent, trait, locus
    with nogil:
        for agent in range(genes.shape[0]):
            stream = open_stream(seed, FOUNDING, 0, agent)
            for trait in range(3):
                for locus in range(genes.shape[2]):
                    genes[agent, trait, locus] = ranges[trait][0] + draw_below(
                        &stream, ranges[trait][1] - ranges[trait][0] + 1
                    )
    return genomes


cdef inline void shuffle_into(
    int16_t* target, const int16_t* source, int length, uint64_t* stream
) noexcept nogil:
    cdef int k, other
    memcpy(target, source, length * sizeof(int16_t))
    for k in range(1, length):
        other = draw_below(stream, k + 1)
        target[k], target[other] = target[other], target[k]


cdef inline void mutate(
    const Brood* brood, int16_t* genes, int trait, int32_t* loci, uint64_t* stream
) noexcept nogil:
    """Add a rounded normal number to distinct loci, and clip. The polar method draws two a time."""
    cdef int k, other
    cdef Heading point = Heading(0, 0)
    cdef double square, scale = 0, gene
    for k in range(brood.length):
        loci[k] = k
    for k in range(brood.mutations):
        other = k + draw_below(stream, brood.length - k)
        loci[k], loci[other] = loci[other], loci[k]
        if k % 2 == 0:
            square = draw_in_disc(stream, &point)
            scale = brood.sigma * sqrt(-2 * plain_log(square) / square)
        gene = genes[loci[k]] + rint(scale * (point.sin if k % 2 else point.cos))
        genes[loci[k]] = <int16_t>min(max(gene, brood.ranges[trait][0]), brood.ranges[trait][1])


cdef void breed_pairs(void* context, int member, int64_t item) noexcept nogil:
    cdef const Brood* brood = <Brood*>context
    cdef int64_t length = brood.length, pair, mother, father, locus
    cdef int32_t* loci = brood.loci + member * (length + 32)
    cdef int16_t* first
    cdef int16_t* second
    cdef uint64_t stream
    cdef int trait
    for pair in range(brood.pairs * item // brood.items, brood.pairs * (item + 1) // brood.items):
        stream = open_stream(brood.seed, BREEDING, brood.generation, brood.first_pair + pair)
        mother = draw_weighted(&stream, brood.cumulative, brood.population)
        father = draw_weighted(&stream, brood.cumulative, brood.population)
        for trait in range(3):
            first = brood.children + (6 * pair + trait) * length
            second = first + 3 * length
            shuffle_into(first, brood.parents + (3 * mother + trait) * length, length, &stream)
            shuffle_into(second, brood.parents + (3 * father + trait) * length, length, &stream)
            for locus in range(length // 2, length):
                first[locus], second[locus] = second[locus], first[locus]
            mutate(brood, first, trait, loci, &stream)
            mutate(brood, second, trait, loci, &stream)


cdef inline bint outranks(const double* fitness, int a, int b) noexcept nogil:
    return fitness[a] > fitness[b] or (fitness[a] == fitness[b] and a < b)


cdef inline void sink(const double* fitness, int32_t* heap, int size, int at) noexcept nogil:
    """Restore a heap that has its least fit agent on top."""
    cdef int child
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and outranks(fitness, heap[child], heap[child + 1])
        if outranks(fitness, heap[child], heap[at]):
            break
        heap[at], heap[child] = heap[child], heap[at]
        at = child


cdef void rank(const double* fitness, int population, int32_t* best, int count) noexcept nogil:
    """The `count` fittest agents, best first; the lower index wins a tie."""
    cdef int k
    for k in range(count):
        best[k] = k
    for k in range(count // 2, -1, -1):
        sink(fitness, best, count, k)
    for k in range(count, population):
        if outranks(fitness, k, best[0]):
            best[0] = k
            sink(fitness, best, count, 0)
    for k in range(count - 1, 0, -1):
        best[0], best[k] = best[k], best[0]
        sink(fitness, best, k, 0)


cdef class Breeder:
    """Makes each generation from the one before: first the elites, then children in pairs."""

    cdef Brood brood
    cdef CrewState* crew
    cdef object owner
    cdef int elites
    cdef int32_t[::1] loci, best
    cdef double[::1] cumulative

    def __cinit__(self, config, crew):
        self.owner = crew
        self.crew = state_of(crew)
        self.elites = config.elites
        self.loci = np.empty(self.crew.size * (config.genome_length + 32), np.int32)
        self.best = np.empty(self.elites + 1, np.int32)
        self.cumulative = np.empty(config.population)
        self.brood.cumulative = &self.cumulative[0]
        self.brood.loci = &self.loci[0]
        self.brood.population = config.population
        self.brood.length = config.genome_length
        self.brood.mutations = config.mutations
        self.brood.sigma = config.mutation_sigma
        self.brood.ranges = config.gene_ranges
        self.brood.seed = config.seed

    def breed(self, const int16_t[:, :, ::1] parents not None, const double[::1] fitness not None,
              uint64_t generation, int first, int end):
        """Agents `first` to `end - 1` of the generation that follows `generation`."""
        cdef Brood* brood = &self.brood
        if not (0 <= first <= end <= brood.population == parents.shape[0] == fitness.shape[0]
                and parents.shape[1] == 3 and parents.shape[2] == brood.length):
            raise ValueError("the parents' shape does not suit the config")
        # Row 0 is agent `first - 1`. It and the last row take the unwanted half of a split pair.
        genomes = np.empty((end - first + 2, 3, brood.length), np.int16)
        cdef int16_t[:, :, ::1] genes = genomes
        cdef int agent, elites = self.elites
        cdef double total = 0
        brood.parents = &parents[0, 0, 0]
        brood.generation = generation
        with nogil:
            if first < elites:
                rank(&fitness[0], brood.population, &self.best[0], elites)
            for agent in range(first, min(end, elites)):
                memcpy(&genes[agent - first + 1, 0, 0], &parents[self.best[agent], 0, 0],
                       3 * brood.length * sizeof(int16_t))
            if end > max(first, elites):
                for agent in range(brood.population):
                    total += max(fitness[agent], FITNESS_FLOOR)
                    self.cumulative[agent] = total
                brood.first_pair = max(first - elites, 0) // 2
                brood.pairs = (end - elites + 1) // 2 - brood.first_pair
                brood.items = min(brood.pairs, self.crew.size)
                brood.children = &genes[elites + 2 * brood.first_pair - first + 1, 0, 0]
                share(self.crew, breed_pairs, brood, brood.items)
        return genomes[1:end - first + 1]
