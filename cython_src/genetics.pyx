"""Founding genomes, and children by selection, recombination and mutation.

Each pair of children has its own random stream, so any thread or rank can breed any pair.
"""

from libc.math cimport rint, sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from crew cimport Crew, crew_of, share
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


def children(const int16_t[:, :, ::1] parents not None, const double[::1] fitness not None,
             config, uint64_t generation, int64_t first_pair, int64_t pairs, team):
    """The 2 × `pairs` children of generation `generation`, from pair `first_pair` on."""
    cdef Crew* crew = crew_of(team)
    cdef Brood brood
    brood.population = parents.shape[0]
    brood.length = parents.shape[2]
    brood.mutations = config.mutations
    if not (0 < brood.population == fitness.shape[0] and parents.shape[1] == 3
            and brood.mutations <= brood.length and brood.length > 0):
        raise ValueError("the parents' shape does not suit the config")
    genomes = np.empty((2 * pairs, 3, brood.length), np.int16)
    if pairs == 0:
        return genomes
    cdef int16_t[:, :, ::1] genes = genomes
    cdef int32_t[::1] loci = np.empty(crew.size * (brood.length + 32), np.int32)
    cdef double[::1] cumulative = np.empty(brood.population)
    cdef double total = 0
    cdef int64_t agent
    brood.parents = &parents[0, 0, 0]
    brood.cumulative = &cumulative[0]
    brood.children = &genes[0, 0, 0]
    brood.loci = &loci[0]
    brood.first_pair = first_pair
    brood.pairs = pairs
    brood.items = min(pairs, crew.size)
    brood.seed = config.seed
    brood.generation = generation
    brood.sigma = config.mutation_sigma
    brood.ranges = config.gene_ranges
    with nogil:
        for agent in range(brood.population):
            total += max(fitness[agent], FITNESS_FLOOR)
            cumulative[agent] = total
        share(crew, breed_pairs, &brood, brood.items)
    return genomes
