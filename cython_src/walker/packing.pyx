"""Packs a landscape and its rules for the walker; habitat.pxd gives the layout."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from habitat cimport BLOCK, MARGIN, NEAR, TILE_BITS, Habitat
from streams cimport Heading, towards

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


cdef int64_t pack_row(const uint8_t* sites, int size, uint8_t* row, int stride) noexcept nogil:
    """Write a row's sites as bits and count them. Products gather eight truths in a top byte."""
    cdef uint64_t low_seven = 0x7F7F7F7F7F7F7F7FULL, eight
    cdef int64_t total = 0, strip, y
    for strip in range(size // 8):
        memcpy(&eight, sites + 8 * strip, 8)
        eight = ((((eight & low_seven) + low_seven) | eight) & ~low_seven) >> 7
        row[strip * stride] = (eight * 0x0102040810204080ULL) >> 56
        total += (eight * 0x0101010101010101ULL) >> 56
    for y in range(size & ~7, size):
        row[(y >> 3) * stride] |= (sites[y] != 0) << (y & 7)
        total += sites[y] != 0
    return total


cdef void measure_clearance(const Habitat* habitat, uint8_t* tiles) noexcept nogil:
    """Chessboard distances from the occupied tiles, in a forward and a backward sweep."""
    cdef uint64_t sites[2]
    cdef int64_t side = habitat.tiles, strip, i, j, k, step
    cdef int nearest
    memset(tiles, 255, side * side)
    for strip in range(habitat.strips):
        for i in range(side):
            memcpy(sites, habitat.food + strip * habitat.stride + (i << TILE_BITS), 16)
            tiles[i * side + strip // 2] *= (sites[0] | sites[1]) == 0
    for step in range(1, -2, -2):
        i = 0 if step > 0 else side - 1
        while 0 <= i < side:
            j = 0 if step > 0 else side - 1
            while 0 <= j < side:
                if tiles[i * side + j]:
                    nearest = tiles[i * side + j - step] if 0 <= j - step < side else 255
                    if 0 <= i - step < side:
                        for k in range(max(j - 1, 0), min(j + 2, side)):
                            nearest = min(nearest, tiles[(i - step) * side + k])
                    tiles[i * side + j] = min(tiles[i * side + j], nearest + 1)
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
    cdef list tables
    cdef readonly object capsule

    cdef void* zeros(self, size_t size) except NULL:
        """Memory that lives as long as this object. NumPy's is slower to come by."""
        memory = bytearray(size)
        self.tables.append(memory)
        return <char*>memory

    def __cinit__(self, const uint8_t[:, ::1] landscape not None,
                  const double[:, ::1] turns not None, config):
        cdef Habitat* habitat = &self.state
        cdef int size = config.size, x
        if not size == landscape.shape[0] == landscape.shape[1] or turns.shape[1] != 2:
            raise ValueError("the landscape or the turns do not have the config's shape")
        habitat.size = size
        habitat.stride = size + MARGIN
        habitat.strips = (size + 7) // 8
        habitat.tiles = (habitat.strips + 1) // 2
        habitat.plane_bytes = plane_bytes(size)
        habitat.origin = 2 * habitat.stride + MARGIN

        self.tables = []
        cdef uint8_t* food = <uint8_t*>self.zeros(habitat.plane_bytes) + habitat.origin
        cdef int64_t* before = <int64_t*>self.zeros((size + 1) * sizeof(int64_t))
        cdef uint8_t* clearance = <uint8_t*>self.zeros(habitat.tiles * habitat.tiles)
        cdef Heading* headings = <Heading*>self.zeros((BLOCK + turns.shape[0]) * sizeof(Heading))
        memcpy(headings + BLOCK, &turns[0, 0], turns.shape[0] * sizeof(Heading))
        habitat.food = food
        habitat.food_before = before
        habitat.clearance = clearance
        habitat.turns = headings + BLOCK
        with nogil:
            for x in range(size):
                before[x + 1] = before[x] + pack_row(
                    &landscape[x, 0], size, food + x, habitat.stride
                )
            measure_clearance(habitat, clearance)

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
        tabulate_offsets(habitat, headings)
        self.capsule = PyCapsule_New(habitat, b"Habitat", NULL)
