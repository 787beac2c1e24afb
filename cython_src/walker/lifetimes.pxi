# The lifetimes of a herd, from their start to their tallies.
# evofor/model/reference.py states the same model readably. Groups never interact, so the way in
# which they are dealt to herds cannot change a result.
# Each lifetimes_PATH.pyx includes this file, and is built for one vector path.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport sqrt
from libc.stdint cimport (
    int8_t, int16_t, int32_t, int64_t, intptr_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
)
from libc.string cimport memset

from flock cimport *
from habitat cimport BLOCK, CENTRE, NEAR, TILE_BITS, CloseRings, Habitat
from lanes cimport *
from streams cimport (
    CHANCE, DECISIONS, GOLDEN, MIX_1, MIX_2, MODES, Heading, draw_below, draw_heading, open_stream,
    towards,
)

cdef extern from *:
    """
    /* Passes take constant flags, which only inlining turns into loops without them. */
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))
    """
    const uint64_t LOW "0xFFFFFFFFULL"

include "draws.pxi"
include "update.pxi"
include "modes.pxi"
include "sensing.pxi"
include "cue.pxi"
include "groups.pxi"


cdef Pair draw_start(const Habitat* habitat, uint64_t* chance) noexcept nogil:
    """A uniformly chosen resource, counted in the order of x and then y; any site if none."""
    cdef int size = habitat.size, x = 0, above = size, middle, strip = 0
    cdef int64_t rank
    if habitat.food_before[size] == 0:
        rank = draw_below(chance, <int64_t>size * size)
        return Pair(rank // size, rank % size)
    rank = draw_below(chance, habitat.food_before[size])
    while above - x > 1:
        middle = (x + above) // 2
        if habitat.food_before[middle] <= rank:
            x = middle
        else:
            above = middle
    rank -= habitat.food_before[x]
    while rank >= count_bits(habitat.food[strip * habitat.stride + x]):
        rank -= count_bits(habitat.food[strip * habitat.stride + x])
        strip += 1
    return Pair(x, 8 * strip + ranked_bit(habitat.food[strip * habitat.stride + x], rank))


cdef inline int64_t take_sites(uint8_t* plane, int64_t size) noexcept nogil:
    """Empty a plane. Returns how many sites were marked."""
    cdef words sums = all_words(0)
    cdef uint64_t lanes[LANES]
    cdef int64_t at, total = 0
    for at from 0 <= at < size by 8 * LANES:
        sums = sums + bit_counts(load_words(plane + at))
        store_words(plane + at, all_words(0))
    store_words(lanes, sums)
    for at in range(LANES):
        total += lanes[at]
    return total


cdef void count_and_wipe(const Habitat* habitat, Herd* herd) noexcept nogil:
    """Count each agent's sites and empty the planes, by retracing the trail or else outright."""
    cdef const int32_t* trail = herd.trail
    cdef Flock* flock
    cdef int64_t f, k
    if trail:
        for _ in range(habitat.lifespan + 1):
            for f in range(herd.flock_count):
                flock = &herd.flocks[f]
                for k in range(flock.count):
                    flock.distinct[k] += count_bits(flock.seen[k][trail[k]])
                    flock.seen[k][trail[k]] = 0
                    flock.gone[k][trail[k]] = 0
                trail += flock.count
    else:
        for k in range(herd.count):
            herd.flocks[k // FLOCK].distinct[k % FLOCK] = take_sites(
                herd.planes + k * habitat.plane_bytes, habitat.plane_bytes
            )
        k = herd.count * habitat.plane_bytes
        memset(herd.planes + k, 0, herd.used - k)
    herd.used = 0


cdef void set_out(
    const Habitat* habitat, const Job* job, Herd* herd, int64_t first, int count
) noexcept nogil:
    """Put `count` agents of the job, from `first`, on their starts."""
    cdef const int64_t* key
    cdef Flock* flock
    cdef Heading heading
    cdef int member, f, k
    memset(herd.planes, 0, herd.used)  # of lifetimes that were abandoned
    herd.count = count
    herd.flock_count = (count + FLOCK - 1) // FLOCK
    herd.used = planes_for(habitat, count) * habitat.plane_bytes
    memset(herd.flocks, 0, herd.flock_count * sizeof(Flock))
    for member in range(count):
        flock, k = &herd.flocks[member // FLOCK], member % FLOCK
        flock.count += 1
        flock.group[k] = member // habitat.group_size
        flock.first = first + member - k
        flock.seen[k] = flock.gone[k] = herd.planes + member * habitat.plane_bytes + habitat.origin
        if eats_apart(habitat):
            flock.gone[k] += (count + member // habitat.group_size - member) * habitat.plane_bytes
        key = job.keys + 2 * (first + member)
        flock.decisions[k] = open_stream(habitat.seed, DECISIONS, key[0], key[1])
        flock.choices[k] = open_stream(habitat.seed, MODES, key[0], key[1])
        flock.chance[k] = open_stream(habitat.seed, CHANCE, key[0], key[1])
        flock.site[k] = flock.moved[k] = draw_start(habitat, &flock.chance[k])
        heading = draw_heading(&flock.chance[k])
        flock.cos[k] = heading.cos
        flock.sin[k] = heading.sin
        give_modes(habitat, job, flock, k)
    for f in range(herd.flock_count):
        flock = &herd.flocks[f]
        flock.now = flock.modes[0]
        for k from 0 <= k < flock.count by LANES:
            locate(all_words(habitat.stride), flock, k, load_words(&flock.site[k]))
        draw(habitat, job, flock, 0)


cdef inline void record(const Job* job, Flock* flock, int64_t lifespan, int t) noexcept nogil:
    cdef int64_t row
    cdef int16_t* step
    cdef int k
    for k in range(flock.count):
        row = job.rows[flock.first + k]
        if row < 0:
            continue
        job.hits[row * (lifespan + 1) + t] = flock.meal[k] != 0
        step = job.steps + 2 * (row * lifespan + t - 1) if t else job.starts + 2 * row
        step[0] = flock.moved[k].first
        step[1] = flock.moved[k].second
        if job.modes and t:
            job.modes[row * lifespan + t - 1] = flock.mode[k]


cdef void tally(const Habitat* habitat, const Job* job, Flock* flock) noexcept nogil:
    """Count the last endpoint, which no decision follows, and hand the counts in."""
    cdef int64_t* tallies
    cdef int k, mode
    for k in range(flock.count):
        tallies = job.tallies + (flock.first + k) * job.columns
        tallies[EATEN] = habitat.lifespan - flock.blanks[k] + (flock.meal[k] != 0)
        tallies[DISTANCE] = flock.distance[k]
        tallies[DISTINCT] = flock.distinct[k]
        tallies[CUES] = flock.cues[k]
        tallies[TALLIES] = habitat.lifespan
        for mode in range(1, habitat.modes):
            tallies[TALLIES + mode] = flock.spent[mode][k]
            tallies[TALLIES] -= flock.spent[mode][k]


cdef inline void update(
    const Habitat* habitat, const Job* job, Herd* herd, Flock* flock, int t, bint hasty
) noexcept nogil:
    cdef int64_t row = t % AHEAD if has_short_lists(job) else 0
    cdef uint64_t joining = 0
    cdef Cued cued
    if habitat.modes > 1 or job.joining:
        joining = choose(habitat, job, flock, row, hasty)
    if not has_short_lists(job):
        look_up_genes(flock)
    if hasty:
        cued = decide(habitat, flock, row, sensing=True, hasty=True)
    elif job.sensing:
        cued = decide(habitat, flock, row, sensing=True, hasty=False)
    else:
        cued = decide(habitat, flock, row, sensing=False, hasty=False)
    draw(habitat, job, flock, t + 1)
    cdef uint64_t joined = 0
    if joining and herd.feeders:
        joined = join(habitat, herd, flock, joining, cued.all)
    if cued.all:
        follow_cue(habitat, flock, Cued(cued.all & ~joined, cued.unsettled & ~joined))
    move(habitat, flock, cued.all | joined)


cdef void live(
    const Habitat* habitat, const Job* job, Herd* herd, int64_t first, int count
) noexcept nogil:
    """Take a herd through the job's endpoints, and the update that follows each."""
    cdef Flock* flock
    cdef int t, f, k
    # Only the vector passes ask what a lone forager has eaten, unless its path is recorded.
    cdef bint hasty = job.sensing and not (eats_apart(habitat) or job.rows)
    if job.begin == 0:
        set_out(habitat, job, herd, first, count)
    for t in range(job.begin, job.end):
        if eats_apart(habitat):
            eat(habitat, herd, t)
            if habitat.regrowth:
                regrow(habitat, herd, t)
            if job.joining:
                list_feeders(habitat, herd, t)
        for f in range(herd.flock_count):
            flock = &herd.flocks[f]
            if eats_apart(habitat):
                survey(habitat, flock)
            elif hasty and t < habitat.lifespan:
                visit(habitat, flock, sensing=True, hasty=True)
            elif job.sensing:
                visit(habitat, flock, sensing=True, hasty=False)
            else:
                visit(habitat, flock, sensing=False, hasty=False)
            look_ahead(habitat, flock, t)
            if herd.trail:
                for k in range(flock.count):
                    herd.trail[<int64_t>t * count + f * FLOCK + k] = flock.place[k].first
            if job.rows:
                record(job, flock, habitat.lifespan, t)
            if t < habitat.lifespan:
                update(habitat, job, herd, flock, t, hasty)
    if job.end > habitat.lifespan:
        count_and_wipe(habitat, herd)
        for f in range(herd.flock_count):
            tally(habitat, job, &herd.flocks[f])


cdef Live entry = live
capsule = PyCapsule_New(<void*>entry, b"Live", NULL)
