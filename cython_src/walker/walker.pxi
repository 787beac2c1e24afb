# The walker's Python face. Each walker_PATH.pyx includes it, and is built for one vector path.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport sqrt
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset
from posix.stdlib cimport posix_memalign

from sharing cimport CrewState, state_of, share
from lanes cimport *
from streams cimport (
    CHANCE, DECISIONS, GOLDEN, MIX_1, MIX_2, Heading, draw_below, draw_heading, open_stream, towards
)
from world cimport TILE_BITS, CloseRings, Lifetimes, World

cdef extern from "<sys/mman.h>":
    """
    /* The memory holds only zeros, so the system may drop its pages. */
    static void renew_as_huge_pages(void *memory, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        uintptr_t huge = 1 << 21, first = ((uintptr_t)memory + huge - 1) & -huge;
        size_t whole = ((uintptr_t)memory + bytes - first) & -huge;
        if (!madvise((void *)first, whole, MADV_HUGEPAGE))
            madvise((void *)first, whole, MADV_DONTNEED);
    #endif
    }
    """
    void renew_as_huge_pages(void*, size_t)
    const uint64_t LOW "0xFFFFFFFFULL"

include "flock.pxi"
include "sensing.pxi"
include "cue.pxi"
include "lifetimes.pxi"

ctypedef struct Shared:
    const World* world
    Lifetimes job
    const Scratch* scratch
    int64_t flocks


cdef void live_flock(void* context, int member, int64_t item) noexcept nogil:
    cdef Shared* shared = <Shared*>context
    cdef int64_t first = shared.job.count * item // shared.flocks
    cdef int64_t end = shared.job.count * (item + 1) // shared.flocks
    live(shared.world, &shared.job, first, end - first, &shared.scratch[member])


cdef class Walker:
    """Runs lifetimes on a crew's threads. The genes must be in range; one caller at a time."""

    cdef object owners
    cdef const World* world
    cdef CrewState* crew
    cdef Scratch* scratch
    cdef int members
    cdef int flock
    cdef size_t plane_bytes
    cdef int64_t updates_to_huge_pages

    def __cinit__(self, terrain, crew, int flock):
        cdef const World* world = <World*>PyCapsule_GetPointer(terrain.world, b"World")
        cdef int64_t spacing = world.plane_words * (2 if world.regrowth else 1)
        cdef bint retrace = spacing > 4 * <int64_t>world.lifespan
        cdef Scratch* scratch
        self.owners = terrain, crew
        self.world = world
        self.crew = state_of(crew)
        self.flock = flock = min(max(flock, 1), FLOCK)
        self.scratch = <Scratch*>calloc(self.crew.size, sizeof(Scratch))
        if not self.scratch:
            raise MemoryError
        self.members = self.crew.size
        self.plane_bytes = flock * spacing * sizeof(uint32_t)
        if self.plane_bytes > 2**23:
            self.updates_to_huge_pages = self.members * self.plane_bytes // 64
        for member in range(self.members):
            scratch = &self.scratch[member]
            if posix_memalign(<void**>&scratch.flock, 4096, sizeof(Flock)):
                raise MemoryError
            scratch.spacing = spacing
            scratch.planes = <uint32_t*>calloc(flock * spacing, sizeof(uint32_t))
            scratch.meals = <Pair*>calloc(flock * <int64_t>world.regrowth + 1, sizeof(Pair))
            if retrace:
                scratch.trail = <int32_t*>calloc(flock * (world.lifespan + 1LL), sizeof(int32_t))
            if not scratch.planes or not scratch.meals or (retrace and not scratch.trail):
                raise MemoryError

    def __dealloc__(self):
        for member in range(self.members):
            free(self.scratch[member].flock)
            free(self.scratch[member].planes)
            free(self.scratch[member].meals)
            free(self.scratch[member].trail)
        free(self.scratch)

    cdef void use_huge_pages(self) noexcept:
        """Long steps on a large map miss the TLB. Clearing huge pages repays only on much work."""
        for member in range(self.members):
            renew_as_huge_pages(self.scratch[member].planes, self.plane_bytes)

    def run(self, const int16_t[:, :, ::1] genomes not None, const int64_t[:, ::1] keys not None,
            int64_t[:, ::1] tallies not None, int16_t[:, ::1] starts=None,
            int16_t[:, :, ::1] steps=None, uint8_t[:, ::1] hits=None):
        """Fill `tallies`, and the paths too if their three arrays are given."""
        cdef int64_t count = genomes.shape[0], lifespan = self.world.lifespan
        if count == 0:
            return
        if not (genomes.shape[1] == 3 and tallies.shape[1] == 4 and genomes.shape[2] > 0
                and count == keys.shape[0] == tallies.shape[0] and keys.shape[1] == 2):
            raise ValueError("the arrays' shapes disagree")
        cdef Shared shared
        shared.world = self.world
        shared.scratch = self.scratch
        shared.job = Lifetimes(
            count, genomes.shape[2], &genomes[0, 0, 0], &keys[0, 0], &tallies[0, 0],
            NULL, NULL, NULL,
        )
        if hits is not None:
            if starts is None or steps is None or not (
                count == starts.shape[0] == steps.shape[0] == hits.shape[0]
                and lifespan == steps.shape[1] == hits.shape[1] - 1
                and starts.shape[1] == steps.shape[2] == 2
            ):
                raise ValueError("the paths' shapes disagree")
            shared.job.starts = &starts[0, 0]
            shared.job.steps = &steps[0, 0, 0]
            shared.job.hits = &hits[0, 0]
        if 0 < self.updates_to_huge_pages <= count * lifespan:
            self.use_huge_pages()
        self.updates_to_huge_pages -= count * lifespan
        # Equal flocks, the same number for each member.
        cdef int64_t at_once = <int64_t>self.flock * self.members
        shared.flocks = min((count + at_once - 1) // at_once * self.members, count)
        with nogil:
            share(self.crew, live_flock, &shared, shared.flocks)
