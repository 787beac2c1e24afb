# The passes of one update over a flock.
#
# One agent alone is a chain of dependent loads and unpredictable branches. A flock has neither:
# each pass is a short loop over independent agents, in vector lanes unless it touches the map,
# and a choice is a mask.

# Sets of a flock's agents, a bit each.
ctypedef struct Cued:
    uint64_t all
    uint64_t unsettled            # those with no resource less than 4 away


cdef inline void fetch_strips(
    const uint8_t* food, const uint8_t* gone, int64_t stride, Flock* flock, int64_t k
) noexcept nogil:
    cdef int64_t low = flock.corner[k].first, high = low + stride
    flock.strips[0][k] = load_word(food + low) & ~load_word(gone + low)
    flock.strips[1][k] = load_word(food + high) & ~load_word(gone + high)


cdef inline void visit(
    const Habitat* habitat, Flock* flock, bint sensing, bint hasty
) noexcept nogil:
    """Mark the endpoints of agents that do not eat apart, and fetch what a decision needs.

    The number of loads and stores bounds this pass, so a `hasty` one leaves it to the vector passes
    to tell a meal from the strips.
    """
    cdef const uint8_t* food = habitat.food
    cdef uint8_t* seen = flock.seen[0]
    cdef int64_t stride = habitat.stride, apart = habitat.plane_bytes, at, k
    cdef uint8_t bit, before
    for k in range(flock.count):
        if sensing:
            fetch_strips(food, seen, stride, flock, k)
        at, bit = flock.place[k].first, flock.place[k].second
        before = seen[at]
        if not hasty:
            flock.meal[k] = bit & food[at] & ~before
        seen[at] = before | bit
        seen += apart


cdef inline void look_ahead(const Habitat* habitat, Flock* flock, int t) noexcept nogil:
    """Call the strips that agents may soon enter into the cache, for an eighth of them in turn."""
    cdef int64_t stride = habitat.stride, aside = 12 if t & 8 else -12, k
    cdef const uint8_t* site
    for k from t & 7 <= k < flock.count by 8:
        site = flock.gone[k] + flock.place[k].first + aside
        prefetch(site - 2 * stride)
        prefetch(site - stride)
        prefetch(site)
        prefetch(site + stride)
        prefetch(site + 2 * stride)
        if eats_apart(habitat):
            site = flock.seen[k] + flock.place[k].first + aside
            prefetch(site - stride)
            prefetch(site)
            prefetch(site + stride)


cdef inline flags meals_stop(const Habitat* habitat) noexcept nogil:
    return bit_flags(-<uint64_t>habitat.stop_on_encounter)


cdef inline flags have_ended(words segment, flags blank, flags stops) noexcept nogil:
    """The segments that are used up, or that a meal `stops`."""
    return is_zero(segment << 32) | stops & ~blank


cdef inline words block_around(Flock* flock, int64_t k) noexcept nogil:
    """The uneaten resources of the 8 × 8 sites around each endpoint: a byte for each x."""
    cdef words shift = load_words(&flock.corner[k]) >> 32 & 7
    cdef words ones = all_words(0x0101010101010101ULL), lower = (ones << (8 - shift)) - ones
    return (load_words(&flock.strips[0][k]) >> shift & lower
            | load_words(&flock.strips[1][k]) << (8 - shift) & ~lower)


cdef inline words nearest_in_block(const CloseRings* rings, words block) noexcept nogil:
    """The nearest resources, by a binary search over their eight distances.

    Bits run by x and then y, so the lowest is the scan rule's choice.
    """
    cdef words nearer
    cdef int bit
    block = block & rings.sites
    for bit in range(2, -1, -1):
        nearer = block & rings.nearer[bit]
        block = pick(is_zero(nearer), block, nearer)
    return block


cdef inline Cued decide(
    const Habitat* habitat, Flock* flock, int64_t row, bint sensing, bint hasty
) noexcept nogil:
    """Begin a segment wherever one has ended, and aim it by a turn or at a close resource."""
    cdef CloseRings rings = habitat.close_rings
    cdef words turns = all_words(<uintptr_t>habitat.turns), block, segment, genes, aim, ties
    cdef uint64_t following = 0, empty = 0
    cdef int64_t count = flock.count, k
    cdef flags blank, ended, cued, stops = meals_stop(habitat)
    for k from 0 <= k < count by LANES:
        block, genes = block_around(flock, k), load_words(&flock.genes[0][row][k])
        blank = is_zero(block & (1ULL << CENTRE) if hasty else load_words(&flock.meal[k]))
        store_words(&flock.blanks[k], one_more(blank, load_words(&flock.blanks[k])))
        segment = load_words(&flock.segment[k])
        ended = have_ended(segment, blank, stops)
        store_words(&flock.segment[k], pick(ended, genes & 0xFFFFFFFFFFFFULL, segment))
        # Within a segment the aim is turn 0, which changes no bit of a heading.
        aim = pick(ended, genes >> 48, all_words(0))
        if sensing:
            cued = ended & is_below(
                load_words(&flock.branch[row][k]) & LOW, load_words(&flock.now.chances[CUE][k])
            )
            store_words(&flock.cues[k], one_more(cued, load_words(&flock.cues[k])))
            ties = nearest_in_block(&rings, block)
            store_words(&flock.ties[k], ties)
            aim = pick(cued, lowest_bits(ties) - BLOCK, aim)
            following |= flag_bits(cued) << k
            empty |= flag_bits(is_zero(ties)) << k
        store_words(&flock.aim[k], turns + (aim << 4))
    return Cued(following, following & empty)


cdef inline void locate(words stride, Flock* flock, int64_t k, words site) noexcept nogil:
    cdef words above = site + (4ULL << 32)  # a strip above y - 4, so as never to be negative
    cdef words corner = low_product(above >> 35, stride) + above
    store_rows(&flock.corner[k], as_rows(corner) - as_rows(stride + 4))
    store_words(&flock.place[k], (low_product(site >> 35, stride) + site) & LOW
                | all_words(1ULL << 32) << (site >> 32 & 7))


cdef inline void move(const Habitat* habitat, Flock* flock, uint64_t steered) noexcept nogil:
    """Take up the aims, and advance every agent by one update."""
    cdef rows size = all_rows(habitat.size), site
    cdef words stride = all_words(habitat.stride), segment, advance, moved
    # Adding 1.5 × 2^52 to a number rounds it, half to even, into the low bits of the sum.
    cdef reals rounder = as_reals(all_words(0x4338000000000000ULL))
    cdef reals even, odd, aim_cos, aim_sin, old_cos, old_sin, cos, sin, reach
    cdef int64_t count = flock.count, k
    cdef flags outright
    for k from 0 <= k < count by LANES:
        even = every_other_pair(<const void**>&flock.aim[k])
        odd = every_other_pair(<const void**>&flock.aim[k + 1])
        aim_cos, aim_sin = firsts(even, odd), seconds(even, odd)
        old_cos, old_sin = load_reals(&flock.cos[k]), load_reals(&flock.sin[k])
        cos, sin = old_cos * aim_cos - old_sin * aim_sin, old_sin * aim_cos + old_cos * aim_sin
        outright = bit_flags(steered >> k)
        cos = as_reals(pick(outright, as_words(aim_cos), as_words(cos)))
        sin = as_reals(pick(outright, as_words(aim_sin), as_words(sin)))
        store_words(&flock.cos[k], as_words(cos))
        store_words(&flock.sin[k], as_words(sin))

        segment = load_words(&flock.segment[k])
        advance = as_words(lesser(as_rows(segment), as_rows(segment >> 32)))
        store_words(&flock.segment[k], segment - advance)
        store_words(&flock.distance[k], load_words(&flock.distance[k]) + advance)
        reach = as_reals(advance | as_words(rounder)) - rounder
        moved = as_words(reach * cos + rounder) & LOW | as_words(reach * sin + rounder) << 32
        store_words(&flock.moved[k], moved)
        # Compared without sign, the least of site, site + size and site - size is on the map.
        site = load_rows(&flock.site[k]) + as_rows(moved)
        site = lesser(site, lesser(site + size, site - size))
        store_rows(&flock.site[k], site)
        locate(stride, flock, k, as_words(site))
