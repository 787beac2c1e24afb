# The lifetimes of a flock of agents, advanced together one update at a time.
# evofor/model/reference.py states the same model for one agent, readably.
#
# One agent alone is a chain of dependent loads and unpredictable branches. A flock has neither:
# each update is four short passes over independent agents, two in vector lanes and two that touch
# the map, and a choice is a mask. Agents never interact, so the grouping cannot change a result.


cdef inline void draw(Flock* flock, int k, words length) noexcept nogil:
    """Split one random word a lane into three loci and the choice of branch."""
    cdef words word = load_words(&flock.decisions[k]) + GOLDEN
    store_words(&flock.decisions[k], word)
    word = (word ^ (word >> 30)) * MIX_1
    word = (word ^ (word >> 27)) * MIX_2
    word = word ^ (word >> 31)
    cdef words step = low_product(word >> 32, length), speed = low_product(step, length)
    cdef words turn = low_product(low_product(word, all_words(GOLDEN >> 32)), length)
    store_words(&flock.loci[k], step >> 32 | ((speed & ~LOW) + (length << 32)))
    store_words(&flock.branch[k], (word & LOW) | ((turn & ~LOW) + (length << 33)))


cdef inline uint64_t decide(const World* world, Flock* flock) noexcept nogil:
    """Begin a segment wherever one has ended. Returns the agents that follow the cue."""
    cdef uint64_t cued = 0
    cdef words threshold = all_words(world.cue_threshold)
    cdef words unstopped = all_words(0 if world.stop_on_encounter else LOW)
    cdef words found, bit, eaten, distinct, cues, left, genes
    cdef reals cos, sin, turn_cos, turn_sin
    cdef flags ended, missed
    cdef int k
    for k from 0 <= k < flock.count by LANES:
        found = load_words(&flock.found[k])
        bit = load_words(&flock.place[k]) >> 32
        missed = is_zero(found & bit)
        eaten = load_words(&flock.eaten[k])
        store_words(&flock.eaten[k], pick(missed, eaten, eaten + 1))
        distinct = load_words(&flock.distinct[k])
        store_words(&flock.distinct[k], pick(is_zero(found >> 32 & bit), distinct + 1, distinct))
        left = load_words(&flock.left[k])
        left = pick(missed, left, left & unstopped)

        ended = is_zero(left)
        genes = load_words(&flock.genes[k])
        store_words(&flock.left[k], pick(ended, genes & LOW, left))
        store_words(&flock.speed[k], pick(ended, genes >> 32, load_words(&flock.speed[k])))
        cos = load_reals(&flock.cos[k])
        sin = load_reals(&flock.sin[k])
        turn_cos = members(&flock.turn[k], 0)
        turn_sin = members(&flock.turn[k], 1)
        store_words(&flock.cos[k],
                    pick(ended, as_words(cos * turn_cos - sin * turn_sin), as_words(cos)))
        store_words(&flock.sin[k],
                    pick(ended, as_words(sin * turn_cos + cos * turn_sin), as_words(sin)))
        ended = ended & is_below(load_words(&flock.branch[k]) & LOW, threshold)
        cues = load_words(&flock.cues[k])
        store_words(&flock.cues[k], pick(ended, cues + 1, cues))
        cued |= flag_bits(ended) << k
    return cued & ((1ULL << flock.count) - 1)


cdef inline void locate(const World* world, Flock* flock, int k, words site) noexcept nogil:
    cdef words stride = all_words(world.stride), x = site & LOW
    cdef words word = low_product(site >> 37, stride) + x
    cdef words corner = site + (28ULL << 32)  # y - 4, one strip up so as never to be negative
    store_words(&flock.block[k], (low_product(corner >> 37, stride) + x) | (corner & 31ULL << 32))
    store_words(&flock.place[k], word | all_words(1ULL << 32) << (site >> 32 & 31))


cdef inline void move(const World* world, Flock* flock) noexcept nogil:
    """Advance every agent by one update, and draw for the next."""
    cdef rows size = all_rows(world.size), site
    cdef words length = all_words(flock.length), left, advance, moved
    # Adding 1.5 × 2^52 to a number rounds it, half to even, into the low bits of the sum.
    cdef reals rounder = as_reals(all_words(0x4338000000000000ULL)), reach
    cdef int k
    for k from 0 <= k < flock.count by LANES:
        left = load_words(&flock.left[k])
        advance = as_words(lesser(as_rows(left), load_rows(&flock.speed[k])))
        store_words(&flock.left[k], left - advance)
        store_words(&flock.distance[k], load_words(&flock.distance[k]) + advance)
        reach = as_reals(advance | as_words(rounder)) - rounder
        moved = (as_words(reach * load_reals(&flock.cos[k]) + rounder) & LOW
                 | as_words(reach * load_reals(&flock.sin[k]) + rounder) << 32)
        store_words(&flock.moved[k], moved)
        # Compared without sign, the least of site, site + size and site - size is on the map.
        site = load_rows(&flock.site[k]) + as_rows(moved)
        site = lesser(site, lesser(site + size, site - size))
        store_rows(&flock.site[k], site)
        locate(world, flock, k, as_words(site))
        draw(flock, k, length)


cdef inline void visit(const World* world, Flock* flock) noexcept nogil:
    """Mark the endpoints, and look up the genes drawn for the next update."""
    cdef const uint32_t* food = world.food
    cdef const Heading* turns = world.turns
    cdef uint32_t* seen = flock.seen
    cdef const int16_t* genome = flock.genomes
    cdef int64_t length = flock.length, spacing = flock.spacing, word, k
    cdef uint32_t before
    for k in range(flock.count):
        word = flock.place[k].first
        before = seen[word]
        seen[word] = before | flock.place[k].second
        flock.found[k] = Pair(food[word] & ~before, before)
        flock.genes[k].first = genome[flock.loci[k].first]
        flock.genes[k].second = genome[flock.loci[k].second]
        flock.turn[k] = turns[genome[flock.branch[k].second]]
        seen += spacing
        genome += 3 * length


cdef inline void regrow(const World* world, Flock* flock, Pair* meals, int t) noexcept nogil:
    """Redo update t's eating against `gone`, then bring back what is due for update t + 1.

    `meals` is a ring of the last `regrowth` updates: each agent's word, and the bit that it ate.
    """
    cdef Pair* now = meals + <int64_t>(t % world.regrowth) * flock.count
    cdef Pair* due = meals + <int64_t>((t + 1) % world.regrowth) * flock.count
    cdef uint32_t* gone = flock.gone
    cdef int k, word
    for k in range(flock.count):
        word = flock.place[k].first
        flock.found[k].first = world.food[word] & ~gone[word]
        now[k] = Pair(word, flock.found[k].first & flock.place[k].second)
        gone[word] |= now[k].second
        if t + 1 >= world.regrowth:
            gone[due[k].first] &= ~due[k].second
        gone += flock.spacing


cdef inline void record(
    const World* world, Flock* flock, const Lifetimes* job, int64_t first, int t
) noexcept nogil:
    cdef int64_t agent, lifespan = world.lifespan
    cdef int16_t* step
    cdef int k
    for k in range(flock.count):
        agent = first + k
        job.hits[agent * (lifespan + 1) + t] = (flock.found[k].first & flock.place[k].second) != 0
        step = job.steps + 2 * (agent * lifespan + t - 1) if t else job.starts + 2 * agent
        step[0] = flock.moved[k].first
        step[1] = flock.moved[k].second


cdef Pair draw_start(const World* world, uint64_t* chance) noexcept nogil:
    """A uniformly chosen resource, counted in the order of x and then y; any site if none."""
    cdef int size = world.size, x = 0, above = size, middle, strip = 0
    cdef int64_t rank
    if world.food_before[size] == 0:
        rank = draw_below(chance, <int64_t>size * size)
        return Pair(rank // size, rank % size)
    rank = draw_below(chance, world.food_before[size])
    while above - x > 1:
        middle = (x + above) // 2
        if world.food_before[middle] <= rank:
            x = middle
        else:
            above = middle
    rank -= world.food_before[x]
    while rank >= count_bits(world.food[strip * world.stride + x]):
        rank -= count_bits(world.food[strip * world.stride + x])
        strip += 1
    cdef uint32_t word = world.food[strip * world.stride + x]
    for _ in range(rank):
        word &= word - 1
    return Pair(x, 32 * strip + lowest_bit(word))


cdef void live(
    const World* world, const Lifetimes* job, int64_t first, int count, const Scratch* scratch
) noexcept nogil:
    """Run `count` lifetimes of the job, from `first`. Leaves the planes empty, as it found them."""
    cdef Flock* flock = scratch.flock
    cdef const int64_t* key
    cdef Heading heading
    cdef int k, t
    memset(flock, 0, sizeof(Flock))
    flock.count = count
    flock.length = job.length
    flock.genomes = job.genomes + first * 3 * job.length
    flock.spacing = scratch.spacing
    flock.seen = scratch.planes + world.origin
    flock.gone = flock.seen + (world.plane_words if world.regrowth else 0)
    for k in range(count):
        key = job.keys + 2 * (first + k)
        flock.decisions[k] = open_stream(world.seed, DECISIONS, key[0], key[1])
        flock.chance[k] = open_stream(world.seed, CHANCE, key[0], key[1])
        flock.site[k] = draw_start(world, &flock.chance[k])
        flock.moved[k] = flock.site[k]
        heading = draw_heading(&flock.chance[k])
        flock.cos[k] = heading.cos
        flock.sin[k] = heading.sin
    for k from 0 <= k < count by LANES:
        locate(world, flock, k, load_words(&flock.site[k]))
        draw(flock, k, all_words(job.length))

    cdef uint64_t cued = 0
    for t in range(world.lifespan + 1):
        visit(world, flock)
        if world.regrowth:
            regrow(world, flock, scratch.meals, t)
        if scratch.trail:
            for k in range(count):
                scratch.trail[<int64_t>t * count + k] = flock.place[k].first
        if job.hits:
            record(world, flock, job, first, t)
        cued = decide(world, flock)
        if t < world.lifespan:
            follow_cue(world, flock, cued)
            move(world, flock)

    for k in range(count):
        job.tallies[4 * (first + k)] = flock.eaten[k]
        job.tallies[4 * (first + k) + 1] = flock.distance[k]
        job.tallies[4 * (first + k) + 2] = flock.distinct[k]
        job.tallies[4 * (first + k) + 3] = flock.cues[k] - (cued >> k & 1)  # the last went unused
    if not scratch.trail:
        memset(scratch.planes, 0, count * scratch.spacing * sizeof(uint32_t))
        return
    cdef const int32_t* trail = scratch.trail
    for t in range(world.lifespan + 1):
        for k in range(count):
            flock.seen[k * scratch.spacing + trail[k]] = 0
            flock.gone[k * scratch.spacing + trail[k]] = 0
        trail += count
