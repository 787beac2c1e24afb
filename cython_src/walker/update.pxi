# The passes of one update over a flock.
#
# One agent alone is a chain of dependent loads and unpredictable branches. A flock has neither:
# each pass is a short loop over independent agents, in vector lanes unless it touches the map,
# and a choice is a mask.


cdef inline words draw_words(uint64_t* streams) noexcept nogil:
    """`draw_word` in each lane."""
    cdef words word = load_words(streams) + GOLDEN
    store_words(streams, word)
    word = (word ^ (word >> 30)) * MIX_1
    word = (word ^ (word >> 27)) * MIX_2
    return word ^ (word >> 31)


cdef inline void draw(Flock* flock, int k, words length) noexcept nogil:
    """Split one random word a lane into three loci and the choice of branch."""
    cdef words word = draw_words(&flock.decisions[k])
    cdef words step = low_product(word >> 32, length), speed = low_product(step, length)
    cdef words turn = low_product(low_product(word, all_words(GOLDEN >> 32)), length)
    store_words(&flock.loci[k], step >> 32 | ((speed & ~LOW) + (length << 32)))
    store_words(&flock.branch[k], (word & LOW) | ((turn & ~LOW) + (length << 33)))


cdef inline uint64_t decide(const Habitat* habitat, Flock* flock) noexcept nogil:
    """Begin a segment wherever one has ended. Returns the agents that follow the cue."""
    cdef uint64_t cued = 0
    cdef words unstopped = all_words(0 if habitat.stop_on_encounter else LOW)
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
        ended = ended & is_below(load_words(&flock.branch[k]) & LOW,
                                 load_words(&flock.chances[CUE][k]))
        cues = load_words(&flock.cues[k])
        store_words(&flock.cues[k], pick(ended, cues + 1, cues))
        cued |= flag_bits(ended) << k
    return cued & ((1ULL << flock.count) - 1)


cdef inline void locate(const Habitat* habitat, Flock* flock, int k, words site) noexcept nogil:
    cdef words stride = all_words(habitat.stride), x = site & LOW
    cdef words word = low_product(site >> 37, stride) + x
    cdef words corner = site + (28ULL << 32)  # y - 4, one strip up so as never to be negative
    store_words(&flock.block[k], (low_product(corner >> 37, stride) + x) | (corner & 31ULL << 32))
    store_words(&flock.place[k], word | all_words(1ULL << 32) << (site >> 32 & 31))


cdef inline void move(const Habitat* habitat, Flock* flock) noexcept nogil:
    """Advance every agent by one update, and draw for the next."""
    cdef rows size = all_rows(habitat.size), site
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
        locate(habitat, flock, k, as_words(site))
        draw(flock, k, length)


cdef inline void look_up_genes(const Heading* turns, Flock* flock, int64_t k) noexcept nogil:
    cdef const int16_t* genome = flock.genome[k]
    flock.genes[k].first = genome[flock.loci[k].first]
    flock.genes[k].second = genome[flock.loci[k].second]
    flock.turn[k] = turns[genome[flock.branch[k].second]]


cdef inline void visit(const Habitat* habitat, Flock* flock) noexcept nogil:
    """Mark the endpoints, and look up the genes drawn for the next update."""
    cdef const uint32_t* food = habitat.food
    cdef const Heading* turns = habitat.turns
    cdef uint32_t* seen
    cdef int64_t word, k
    cdef uint32_t before
    for k in range(flock.count):
        word = flock.place[k].first
        seen = flock.seen[k] + word
        before = seen[0]
        seen[0] = before | flock.place[k].second
        flock.found[k] = Pair(food[word] & ~before, before)
        look_up_genes(turns, flock, k)
