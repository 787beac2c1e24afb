# The lifetimes of a herd, from their start to their tallies.
# evofor/model/reference.py states the same model readably. Groups never interact, so the way in
# which they are dealt to herds cannot change a result.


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
    cdef uint32_t word = habitat.food[strip * habitat.stride + x]
    for _ in range(rank):
        word &= word - 1
    return Pair(x, 32 * strip + lowest_bit(word))


cdef void wipe(const Habitat* habitat, Herd* herd, bint retrace) noexcept nogil:
    """Empty the planes, by retracing a whole lifetime's trail or else outright."""
    cdef const int32_t* trail = herd.trail
    cdef Flock* flock
    cdef int f, k
    if retrace:
        for _ in range(habitat.lifespan + 1):
            for f in range(herd.flock_count):
                flock = &herd.flocks[f]
                for k in range(flock.count):
                    flock.seen[k][trail[k]] = 0
                    flock.gone[k][trail[k]] = 0
                trail += flock.count
    else:
        memset(herd.planes, 0, herd.used * sizeof(uint32_t))
    herd.used = 0


cdef void set_out(
    const Habitat* habitat, const Job* job, Herd* herd, int64_t first, int count
) noexcept nogil:
    """Put `count` agents of the job, from `first`, on their starts."""
    cdef const int64_t* key
    cdef Flock* flock
    cdef Heading heading
    cdef int member, f, k
    wipe(habitat, herd, False)  # of lifetimes that were abandoned
    herd.first = first
    herd.count = count
    herd.flock_count = (count + FLOCK - 1) // FLOCK
    herd.used = planes_for(habitat, count) * habitat.plane_words
    memset(herd.flocks, 0, herd.flock_count * sizeof(Flock))
    memset(job.tallies + first * job.columns, 0, count * job.columns * sizeof(int64_t))
    for member in range(count):
        flock, k = &herd.flocks[member // FLOCK], member % FLOCK
        flock.count += 1
        flock.first = first + member - k
        flock.length = job.length
        flock.seen[k] = flock.gone[k] = herd.planes + member * habitat.plane_words + habitat.origin
        if eats_apart(habitat):
            flock.gone[k] += (count + member // habitat.group_size - member) * habitat.plane_words
        key = job.keys + 2 * (first + member)
        flock.decisions[k] = open_stream(habitat.seed, DECISIONS, key[0], key[1])
        flock.choices[k] = open_stream(habitat.seed, MODES, key[0], key[1])
        flock.chance[k] = open_stream(habitat.seed, CHANCE, key[0], key[1])
        flock.site[k] = flock.moved[k] = draw_start(habitat, &flock.chance[k])
        heading = draw_heading(&flock.chance[k])
        flock.cos[k] = heading.cos
        flock.sin[k] = heading.sin
        enter_mode(habitat, job, flock, k, 0)
    for f in range(herd.flock_count):
        flock = &herd.flocks[f]
        for k from 0 <= k < flock.count by LANES:
            locate(habitat, flock, k, load_words(&flock.site[k]))
            draw(flock, k, all_words(job.length))


cdef inline void record(const Job* job, Flock* flock, int64_t lifespan, int t) noexcept nogil:
    cdef int64_t row
    cdef int16_t* step
    cdef int k
    for k in range(flock.count):
        row = job.rows[flock.first + k]
        if row < 0:
            continue
        job.hits[row * (lifespan + 1) + t] = (flock.found[k].first & flock.place[k].second) != 0
        step = job.steps + 2 * (row * lifespan + t - 1) if t else job.starts + 2 * row
        step[0] = flock.moved[k].first
        step[1] = flock.moved[k].second
        if flock.mode[k]:
            job.modes[row * lifespan + t - 1] = flock.mode[k]


cdef void tally(const Habitat* habitat, const Job* job, Flock* flock) noexcept nogil:
    """Count the last endpoint, which no decision follows, and hand the counts in."""
    cdef int64_t* tallies
    cdef int k
    for k in range(flock.count):
        tallies = job.tallies + (flock.first + k) * job.columns
        tallies[EATEN] = flock.eaten[k] + ((flock.found[k].first & flock.place[k].second) != 0)
        tallies[DISTANCE] = flock.distance[k]
        tallies[DISTINCT] = flock.distinct[k] + (not flock.found[k].second & flock.place[k].second)
        tallies[CUES] = flock.cues[k]
        tallies[TALLIES + flock.mode[k]] += habitat.lifespan


cdef void advance(const Habitat* habitat, const Job* job, Herd* herd) noexcept nogil:
    """Take a herd through the job's endpoints, and the update that follows each."""
    cdef bint choosing = habitat.modes > 1 or job.joining
    cdef uint64_t cued, joining = 0
    cdef Flock* flock
    cdef int t, f, k
    for t in range(job.begin, job.end):
        for f in range(herd.flock_count):
            visit(habitat, &herd.flocks[f])
        if eats_apart(habitat):
            eat(habitat, herd, t)
        if job.joining:
            list_feeders(habitat, herd, t)
        for f in range(herd.flock_count):
            flock = &herd.flocks[f]
            if herd.trail:
                for k in range(flock.count):
                    herd.trail[<int64_t>t * herd.count + f * FLOCK + k] = flock.place[k].first
            if job.rows:
                record(job, flock, habitat.lifespan, t)
            if t == habitat.lifespan:
                tally(habitat, job, flock)
                continue
            if choosing:
                joining = choose(habitat, job, flock, t)
            cued = decide(habitat, flock)
            if joining:
                cued = join(habitat, herd, f, joining, cued)
            follow_cue(habitat, flock, cued)
            move(habitat, flock)
    if job.end > habitat.lifespan:
        wipe(habitat, herd, herd.trail != NULL)
