"""The walker's Python face: it owns the threads' working memory, and deals herds to them."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free
from posix.stdlib cimport posix_memalign

from flock cimport (
    CHANCES, CUE, FLOCK, JOIN, MOST_MODES, MOST_ROWS, TALLIES, TRAITS, Feeders, Flock, Herd, Job,
    Live, Pair, planes_for,
)
from habitat cimport Habitat
from sharing cimport CrewState, share, state_of

cdef extern from "<sys/mman.h>":
    """
    #include <unistd.h>
    static long first_cache_bytes(void) {
    #ifdef _SC_LEVEL1_DCACHE_SIZE
        return sysconf(_SC_LEVEL1_DCACHE_SIZE);
    #else
        return 0;
    #endif
    }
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
    long first_cache_bytes()
    void renew_as_huge_pages(void*, size_t)

# More agents together hide more latency, for as long as their neighbourhoods fit the L1 cache.
FLOCK_AGENTS = FLOCK if first_cache_bytes() > 2**15 else 24
FLOCK_BYTES = sizeof(Flock)

ctypedef struct Shared:
    Live live
    const Habitat* habitat
    Job job
    Herd* herds
    int64_t items
    int unit  # herds are dealt in these many agents


cdef inline int64_t first_agent(const Shared* shared, int64_t item) noexcept nogil:
    cdef int64_t units = (shared.job.count + shared.unit - 1) // shared.unit
    return min(units * item // shared.items * shared.unit, shared.job.count)


cdef void live_herd(void* context, int member, int64_t item) noexcept nogil:
    cdef Shared* shared = <Shared*>context
    cdef const Habitat* habitat = shared.habitat
    cdef int64_t first = first_agent(shared, item), end = first_agent(shared, item + 1)
    # A herd that takes several calls must find its memory again, whichever thread then comes.
    cdef bint whole = shared.job.end - shared.job.begin > habitat.lifespan
    cdef Herd* herd = &shared.herds[member if whole else item]
    shared.live(habitat, &shared.job, herd, first, end - first)


cdef void* zeros(size_t count, size_t size) except NULL:
    cdef void* memory = calloc(count, size)
    if not memory:
        raise MemoryError
    return memory


# The last walker's planes, which are empty. Fresh pages cost a short call a tenth of its time.
cdef void* spare_planes = NULL
cdef size_t spare_bytes = 0


cdef uint8_t* take_planes(size_t size) except NULL:
    global spare_planes, spare_bytes
    if size != spare_bytes:
        return <uint8_t*>zeros(size, 1)
    cdef void* planes = spare_planes
    spare_planes, spare_bytes = NULL, 0
    return <uint8_t*>planes


cdef void release_planes(Herd* herd, size_t size) noexcept:
    global spare_planes, spare_bytes
    cdef void* unwanted = herd.planes
    if herd.planes and herd.used == 0 and size <= 2**22:
        unwanted, spare_planes, spare_bytes = spare_planes, herd.planes, size
    free(unwanted)


cdef int make_feeders(Feeders* feeders, int agents) except -1:
    cdef int room = agents + MOST_ROWS, rank  # a vector may be read from the last one on
    feeders.sites = <int32_t*>zeros(3 * room, sizeof(int32_t))
    feeders.ranks = feeders.sites + room
    feeders.before = feeders.ranks + room
    for rank in range(agents):
        feeders.ranks[rank] = rank
    return 0


cdef class Walker:
    """Runs lifetimes on a crew's threads. The genes must be in range; one caller at a time."""

    cdef object owners
    cdef Live live
    cdef const Habitat* habitat
    cdef CrewState* crew
    cdef Herd* herds
    cdef int members
    cdef int groups  # the most in a herd
    cdef size_t plane_bytes
    cdef int64_t updates_to_huge_pages

    def __cinit__(self, lifetimes, packed, crew, int groups):
        cdef const Habitat* habitat = <Habitat*>PyCapsule_GetPointer(packed.capsule, b"Habitat")
        cdef int64_t agents = groups * habitat.group_size
        cdef Herd* herd
        if groups < 1 or (groups > 1 and agents > FLOCK) or habitat.modes > MOST_MODES:
            raise ValueError("a herd is one group or one flock, of a few modes")
        self.owners = packed, crew
        self.live = <Live>PyCapsule_GetPointer(lifetimes, b"Live")
        self.habitat = habitat
        self.crew = state_of(crew)
        self.groups = groups
        self.herds = <Herd*>zeros(self.crew.size, sizeof(Herd))
        self.members = self.crew.size
        self.plane_bytes = planes_for(habitat, agents) * habitat.plane_bytes
        if self.plane_bytes > 2**23:
            self.updates_to_huge_pages = self.members * self.plane_bytes // 64
        for member in range(self.members):
            herd = &self.herds[member]
            if posix_memalign(
                <void**>&herd.flocks, 4096, (agents + FLOCK - 1) // FLOCK * sizeof(Flock)
            ):
                raise MemoryError
            herd.planes = take_planes(self.plane_bytes)
            herd.meals = <Pair*>zeros(agents * habitat.regrowth + 1, sizeof(Pair))
            make_feeders(&herd.listed, agents)
            make_feeders(&herd.banded, agents)
            if habitat.plane_bytes > 48LL * habitat.lifespan:
                herd.trail = <int32_t*>zeros(agents * (habitat.lifespan + 1), sizeof(int32_t))

    def __dealloc__(self):
        for member in range(self.members):
            free(self.herds[member].flocks)
            release_planes(&self.herds[member], self.plane_bytes)
            free(self.herds[member].meals)
            free(self.herds[member].listed.sites)
            free(self.herds[member].banded.sites)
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
        """Live endpoints `begin` to `end - 1`; flock.pxd's `Job` describes the arrays.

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
        shared.live = self.live
        shared.habitat = habitat
        shared.herds = self.herds
        shared.job = Job(
            count, begin, end, genomes.shape[2], tallies.shape[1], False, False,
            &genomes[0, 0, 0], &chances[0, 0, 0], &keys[0, 0], &tallies[0, 0],
            NULL, NULL, NULL, NULL, NULL,
        )
        for agent in range(count * habitat.modes):
            shared.job.sensing |= shared.job.chances[agent * CHANCES + CUE] > 0
            shared.job.joining |= shared.job.chances[agent * CHANCES + JOIN] > 0
        if shared.job.joining and habitat.group_size == 1:
            raise ValueError("there is no group to join")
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
            shared.job.modes = &modes[0, 0] if habitat.modes > 1 else NULL
        if begin == 0:
            if 0 < self.updates_to_huge_pages <= count * lifespan:
                self.use_huge_pages()
            self.updates_to_huge_pages -= count * lifespan
        # Equal herds, the same number for each member.
        shared.items = min((groups + at_once - 1) // at_once * self.members, groups)
        shared.unit = habitat.group_size
        if self.members == 1 and habitat.group_size == 1 and self.groups % (MOST_ROWS // 2) == 0:
            shared.unit = MOST_ROWS // 2  # with no one to keep up with, fill vectors
        with nogil:
            share(self.crew, live_herd, &shared, shared.items)
