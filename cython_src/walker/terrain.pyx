"""Packs a landscape and its rules for the walker; habitat.pxd gives the layout."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from streams cimport Heading, towards
from habitat cimport MARGIN, TILE_BITS, Habitat

import numpy as np

cdef extern from *:
    """
    static int has_avx2(void) {
    #if defined(__x86_64__)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi")
            && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    #else
        return 0;
    #endif
    }
    static int has_avx512(void) {
    #if defined(__x86_64__)
        return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl")
            && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")
            && __builtin_cpu_supports("avx512cd");
    #else
        return 0;
    #endif
    }
    """
    bint has_avx2()
    bint has_avx512()
    int count_bits "__builtin_popcount"(uint32_t) nogil


def supported_paths():
    """The vector paths that this processor can run, widest first."""
    return ["avx512"] * has_avx512() + ["avx2"] * has_avx2() + ["portable"]


cdef inline uint32_t pack_sites(const uint8_t* sites, int count) noexcept nogil:
    """Up to 32 bytes as bits. One product gathers the truth of eight bytes into its top byte."""
    cdef uint64_t eights[4]
    cdef uint64_t low_seven = 0x7F7F7F7F7F7F7F7FULL, truths
    cdef uint32_t word = 0
    cdef int k
    if count < 32:
        for k in range(count):
            word |= <uint32_t>(sites[k] != 0) << k
        return word
    memcpy(eights, sites, 32)
    for k in range(4):
        truths = (((eights[k] & low_seven) + low_seven) | eights[k]) & ~low_seven
        word |= <uint32_t>((truths * 0x0002040810204081ULL) >> 56) << 8 * k
    return word


cdef void spread_clearance(uint8_t[:, ::1] tiles) noexcept nogil:
    """Turn 0 (occupied) and 255 into chessboard distances, in a forward and a backward sweep."""
    cdef int side = tiles.shape[0], i, j, k, step, nearest
    for step in range(1, -2, -2):
        i = 0 if step > 0 else side - 1
        while 0 <= i < side:
            j = 0 if step > 0 else side - 1
            while 0 <= j < side:
                if tiles[i, j]:
                    nearest = tiles[i, j - step] if 0 <= j - step < side else 255
                    if 0 <= i - step < side:
                        for k in range(max(j - 1, 0), min(j + 2, side)):
                            nearest = min(nearest, tiles[i - step, k])
                    tiles[i, j] = min(tiles[i, j], nearest + 1)
                j += step
            i += step


cdef void tabulate_offsets(Habitat* habitat) noexcept:
    cdef int k, dx, dy, bit, rank, square
    for k in range(512):
        if k != 8 * 32 + 16:
            habitat.near[k] = towards((k >> 5) - 8, (k & 31) - 16)
    for rank, square in enumerate((1, 2, 4, 5, 8, 9, 10, 13)):
        for k in range(64):
            dx, dy = k // 8 - 4, k % 8 - 4
            if dx * dx + dy * dy == square < (habitat.radius + 1) * (habitat.radius + 1):
                habitat.close[k] = towards(dx, dy)
                habitat.close_rings.sites |= 1ULL << k
                for bit in range(3):
                    habitat.close_rings.nearer[bit] |= <uint64_t>(~rank >> bit & 1) << k


cdef class Terrain:
    cdef Habitat state
    cdef object arrays
    cdef readonly object habitat

    def __cinit__(self, const uint8_t[:, ::1] landscape not None,
                  const double[:, ::1] turns not None, config):
        cdef Habitat* habitat = &self.state
        cdef int size = config.size, x, strip
        if not size == landscape.shape[0] == landscape.shape[1]:
            raise ValueError("the landscape does not have the config's size")
        habitat.size = size
        habitat.stride = size + 2 * MARGIN
        habitat.strips = (size + 31) // 32
        habitat.tiles = 2 * habitat.strips
        habitat.plane_words = <int64_t>(habitat.strips + 2) * habitat.stride
        habitat.origin = habitat.stride + MARGIN

        cdef uint32_t[::1] food = np.zeros(habitat.plane_words, np.uint32)
        cdef int64_t[::1] before = np.zeros(size + 1, np.int64)
        cdef uint8_t[:, ::1] clearance = np.full((habitat.tiles, habitat.tiles), 255, np.uint8)
        cdef uint32_t word
        cdef int64_t total = 0
        with nogil:
            for x in range(size):
                for strip in range(habitat.strips):
                    word = pack_sites(&landscape[x, 32 * strip], size - 32 * strip)
                    food[habitat.origin + strip * habitat.stride + x] = word
                    total += count_bits(word)
                    clearance[x >> TILE_BITS, 2 * strip] *= (word & 0xFFFF) == 0
                    clearance[x >> TILE_BITS, 2 * strip + 1] *= (word >> 16) == 0
                before[x + 1] = total
            spread_clearance(clearance)
        self.arrays = food, before, clearance, turns
        habitat.food = &food[habitat.origin]
        habitat.food_before = &before[0]
        habitat.clearance = &clearance[0, 0]
        habitat.turns = <const Heading*>&turns[0, 0]

        habitat.seed = config.seed
        habitat.lifespan = config.lifespan
        habitat.radius = min(config.cue_radius, size // 2 if config.wrap_sensing else size - 1)
        habitat.regrowth = config.regrowth if config.regrowth <= config.lifespan else 0
        habitat.modes = config.modes
        habitat.group_size = config.group_size
        habitat.join_radius = min(config.join_radius, size)
        habitat.join_memory = config.join_memory
        habitat.random_ties = config.cue_ties == "random"
        habitat.stop_on_encounter = config.stop_on_encounter
        habitat.wrap_sensing = config.wrap_sensing
        tabulate_offsets(habitat)
        self.habitat = PyCapsule_New(habitat, b"Habitat", NULL)
