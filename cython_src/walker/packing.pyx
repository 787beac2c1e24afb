"""Packs a landscape and its rules for the walker; habitat.pxd gives the layout."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from habitat cimport BLOCK, MARGIN, NEAR, TILE_BITS, Habitat
from streams cimport Heading, towards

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


def supported_paths():
    """The vector paths that this processor can run, widest first."""
    return ["avx512"] * has_avx512() + ["avx2"] * has_avx2() + ["portable"]


cdef void mark_occupied(const Habitat* habitat, uint8_t[:, ::1] tiles) noexcept nogil:
    cdef uint64_t sites[2]
    cdef int64_t strip, tile
    for strip in range(habitat.strips):
        for tile in range(habitat.tiles):
            memcpy(sites, habitat.food + strip * habitat.stride + (tile << TILE_BITS), 16)
            tiles[tile, strip >> 1] *= (sites[0] | sites[1]) == 0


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


cdef void tabulate_offsets(Habitat* habitat, Heading* close) noexcept:
    cdef int k, dx, dy, bit, rank, square
    for dx in range(-NEAR, NEAR):
        habitat.near_squares[NEAR + dx] = min(dx * dx, 255) if abs(dx) <= habitat.radius else 255
        for dy in range(-NEAR, NEAR):
            if dx or dy:
                habitat.near[NEAR + dx][NEAR + dy] = towards(dx, dy)
    for rank, square in enumerate((1, 2, 4, 5, 8, 9, 10, 13)):
        for k in range(BLOCK):
            dx, dy = k // 8 - 4, k % 8 - 4
            if dx * dx + dy * dy == square and max(dx, -dx, dy, -dy) <= habitat.radius:
                close[k] = towards(dx, dy)
                habitat.close_rings.sites |= 1ULL << k
                for bit in range(3):
                    habitat.close_rings.nearer[bit] |= <uint64_t>(~rank >> bit & 1) << k


def plane_bytes(int64_t size):
    """The memory of one bit for each site of a map, in whole cache lines."""
    return (((size + 7) // 8 + 4) * (size + MARGIN) + MARGIN + 63) // 64 * 64


cdef class PackedHabitat:
    cdef Habitat state
    cdef object arrays
    cdef readonly object capsule

    def __cinit__(self, landscape, turns, config):
        cdef Habitat* habitat = &self.state
        cdef int size = config.size
        if landscape.shape != (size, size):
            raise ValueError("the landscape does not have the config's size")
        habitat.size = size
        habitat.stride = size + MARGIN
        habitat.strips = (size + 7) // 8
        habitat.tiles = (habitat.strips + 1) // 2
        habitat.plane_bytes = plane_bytes(size)
        habitat.origin = 2 * habitat.stride + MARGIN

        plane = np.zeros(habitat.plane_bytes, np.uint8)
        strips = plane[habitat.origin:][: habitat.strips * habitat.stride]
        strips = strips.reshape(habitat.strips, habitat.stride)[:, :size]
        strips[...] = np.packbits(landscape, axis=1, bitorder="little").T
        counts = np.zeros(size + 1, np.int64)
        np.bitwise_count(strips).sum(axis=0, dtype=np.uint16).cumsum(out=counts[1:], dtype=np.int64)
        cdef const uint8_t[::1] food = plane
        cdef const int64_t[::1] before = counts
        cdef uint8_t[:, ::1] clearance = np.full((habitat.tiles, habitat.tiles), 255, np.uint8)
        cdef double[:, ::1] headings = np.concatenate([np.zeros((BLOCK, 2)), turns])
        self.arrays = food, before, clearance, headings
        habitat.food = &food[habitat.origin]
        habitat.food_before = &before[0]
        habitat.clearance = &clearance[0, 0]
        habitat.turns = <const Heading*>&headings[BLOCK, 0]
        mark_occupied(habitat, clearance)
        spread_clearance(clearance)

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
        tabulate_offsets(habitat, <Heading*>&headings[0, 0])
        self.capsule = PyCapsule_New(habitat, b"Habitat", NULL)
