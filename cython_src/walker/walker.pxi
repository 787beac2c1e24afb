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
    CHANCE, DECISIONS, GOLDEN, MIX_1, MIX_2, MODES, Heading, draw_below, draw_heading, open_stream,
    towards,
)
from habitat cimport TILE_BITS, CloseRings, Habitat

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
include "update.pxi"
include "modes.pxi"
include "groups.pxi"
include "lifetimes.pxi"

ctypedef struct Shared:
    const Habitat* habitat
    Job job
    Herd* herds
    int64_t items


cdef void live_herd(void* context, int member, int64_t item) noexcept nogil:
    cdef Shared* shared = <Shared*>context
    cdef const Habitat* habitat = shared.habitat
    cdef int64_t groups = shared.job.count // habitat.group_size
    cdef int64_t first = groups * item // shared.items * habitat.group_size
    cdef int64_t end = groups * (item + 1) // shared.items * habitat.group_size
    # A herd that takes several calls must find its memory again, whichever thread then comes.
    cdef bint whole = shared.job.end - shared.job.begin > habitat.lifespan
    cdef Herd* herd = &shared.herds[member if whole else item]
    if shared.job.begin == 0:
        set_out(habitat, &shared.job, herd, first, end - first)
    advance(habitat, &shared.job, herd)


cdef void* zeros(size_t count, size_t size) except NULL:
    cdef void* memory = calloc(count, size)
    if not memory:
        raise MemoryError
    return memory


cdef class Walker:
    """Runs lifetimes on a crew's threads. The genes must be in range; one caller at a time."""

    cdef object owners
    cdef const Habitat* habitat
    cdef CrewState* crew
    cdef Herd* herds
    cdef int members
    cdef int groups  # the most in a herd
    cdef size_t plane_bytes
    cdef int64_t updates_to_huge_pages

    def __cinit__(self, terrain, crew, int groups):
        cdef const Habitat* habitat = <Habitat*>PyCapsule_GetPointer(terrain.habitat, b"Habitat")
        cdef int64_t agents = groups * habitat.group_size
        cdef int64_t words = planes_for(habitat, agents) * habitat.plane_words
        cdef Herd* herd
        if groups < 1:
            raise ValueError("a herd needs a group")
        self.owners = terrain, crew
        self.habitat = habitat
        self.crew = state_of(crew)
        self.groups = groups
        self.herds = <Herd*>zeros(self.crew.size, sizeof(Herd))
        self.members = self.crew.size
        self.plane_bytes = words * sizeof(uint32_t)
        if self.plane_bytes > 2**23:
            self.updates_to_huge_pages = self.members * self.plane_bytes // 64
        for member in range(self.members):
            herd = &self.herds[member]
            if posix_memalign(
                <void**>&herd.flocks, 4096, (agents + FLOCK - 1) // FLOCK * sizeof(Flock)
            ):
                raise MemoryError
            herd.planes = <uint32_t*>zeros(words, sizeof(uint32_t))
            herd.meals = <Pair*>zeros(agents * max(habitat.regrowth, 1), sizeof(Pair))
            herd.shows_until = <int32_t*>zeros(agents, sizeof(int32_t))
            herd.feeders = <Pair*>zeros(agents + 1, sizeof(Pair))
            herd.feeders_before = <int32_t*>zeros(groups + 1, sizeof(int32_t))
            if words > 4 * agents * habitat.lifespan:
                herd.trail = <int32_t*>zeros(agents * (habitat.lifespan + 1), sizeof(int32_t))

    def __dealloc__(self):
        for member in range(self.members):
            free(self.herds[member].flocks)
            free(self.herds[member].planes)
            free(self.herds[member].meals)
            free(self.herds[member].shows_until)
            free(self.herds[member].feeders)
            free(self.herds[member].feeders_before)
            free(self.herds[member].trail)
        free(self.herds)

    cdef void use_huge_pages(self) noexcept:
        """Long steps on a large map miss the TLB. Clearing huge pages repays only on much work."""
        for member in range(self.members):
            renew_as_huge_pages(self.herds[member].planes, self.plane_bytes)

    def run(self, int begin, int end, const int16_t[:, :, ::1] genomes not None,
            const double[:, :, ::1] chances not None, const int64_t[:, ::1] keys not None,
            int64_t[:, ::1] tallies not None, const int64_t[::1] rows=None,
            int16_t[:, ::1] starts=None, int16_t[:, :, ::1] steps=None,
            uint8_t[:, ::1] hits=None, uint8_t[:, ::1] modes=None):
        """Live endpoints `begin` to `end - 1`; flock.pxi's `Job` describes the arrays.

        Lifetimes can be taken in parts, in order, if no thread has more than one herd.
        """
        cdef const Habitat* habitat = self.habitat
        cdef int64_t count = genomes.shape[0], lifespan = habitat.lifespan, agent
        cdef int64_t groups = count // habitat.group_size, at_once = self.groups * self.members
        if not (
            0 < count == keys.shape[0] == tallies.shape[0] == chances.shape[0]
            and count % habitat.group_size == 0 and 0 <= begin < end <= lifespan + 1
            and (end - begin > lifespan or groups <= at_once)
            and genomes.shape[1] == TRAITS * habitat.modes and genomes.shape[2] > 0
            and chances.shape[1] == tallies.shape[1] - TALLIES == habitat.modes
            and chances.shape[2] == CHANCES and keys.shape[1] == 2
        ):
            raise ValueError("the arrays' shapes disagree")
        cdef Shared shared
        shared.habitat = habitat
        shared.herds = self.herds
        shared.job = Job(
            count, begin, end, genomes.shape[2], tallies.shape[1], False, &genomes[0, 0, 0],
            &chances[0, 0, 0], &keys[0, 0], &tallies[0, 0], NULL, NULL, NULL, NULL, NULL,
        )
        if habitat.group_size > 1:
            for agent in range(count * habitat.modes):
                shared.job.joining |= shared.job.chances[agent * CHANCES + JOIN] > 0
        if rows is not None:
            if starts is None or steps is None or hits is None or modes is None or not (
                starts.shape[0] == steps.shape[0] == hits.shape[0] == modes.shape[0]
                and lifespan == steps.shape[1] == modes.shape[1] == hits.shape[1] - 1
                and starts.shape[1] == steps.shape[2] == 2 and count == rows.shape[0]
            ):
                raise ValueError("the paths' shapes disagree")
            for agent in range(count):
                if rows[agent] >= hits.shape[0]:
                    raise ValueError("no such row of the paths")
            shared.job.rows = &rows[0]
            shared.job.starts = &starts[0, 0]
            shared.job.steps = &steps[0, 0, 0]
            shared.job.hits = &hits[0, 0]
            shared.job.modes = &modes[0, 0]
        if begin == 0:
            if 0 < self.updates_to_huge_pages <= count * lifespan:
                self.use_huge_pages()
            self.updates_to_huge_pages -= count * lifespan
        # Equal herds, the same number for each member.
        shared.items = min((groups + at_once - 1) // at_once * self.members, groups)
        with nogil:
            share(self.crew, live_herd, &shared, shared.items)
