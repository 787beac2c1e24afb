# Heading for the nearest resource. The searches of sensing.pxi are tried from the cheapest up.


cdef inline void follow_cue(const Habitat* habitat, Flock* flock, uint64_t cued) noexcept nogil:
    """Steer the agents whose bits are set. On a dense map, nine in ten need only the first loop."""
    cdef int64_t stride = habitat.stride, at, k, nearest
    cdef const uint32_t* food = habitat.food - stride - 4  # as `locate` counts a block's word
    cdef CloseRings rings = habitat.close_rings
    cdef uint64_t block, unsettled = 0
    if habitat.random_ties or habitat.wrap_sensing:
        unsettled, cued = cued, 0
    while cued:
        k = lowest_bit(cued)
        cued &= cued - 1
        at = flock.block[k].first
        block = block_of(food + at, flock.gone[k] - stride - 4 + at, stride, flock.block[k].second)
        block &= rings.sites
        unsettled |= <uint64_t>(block == 0) << k
        nearest = sense_close(&rings, block)
        flock.cos[k] = habitat.close[nearest].cos
        flock.sin[k] = habitat.close[nearest].sin
    while unsettled:
        follow_cue_in_full(habitat, flock, lowest_bit(unsettled))
        unsettled &= unsettled - 1


cdef void follow_cue_in_full(const Habitat* habitat, Flock* flock, int k) noexcept nogil:
    cdef int x = flock.site[k].first, y = flock.site[k].second
    cdef int reach = min(habitat.radius + 1, 8), limit = reach * reach << 9, key = limit
    cdef uint32_t* gone = flock.gone[k]
    cdef uint32_t* own = gone + flock.place[k].first
    cdef uint32_t own_before = own[0]
    cdef Offset nearest
    cdef Heading heading
    if not habitat.wrap_sensing or (8 <= min(x, y) and max(x, y) < habitat.size - 8):
        key = sense_near(habitat.food, gone, habitat.stride, x, y)
    if key < limit:
        nearest = Offset(key >> 9, (key >> 5 & 15) - 8, (key & 31) - 16)
        if not habitat.random_ties:
            flock.cos[k] = habitat.near[key & 511].cos
            flock.sin[k] = habitat.near[key & 511].sin
            return
    elif habitat.regrowth:  # only then can the agent's own site bear a resource
        own[0] |= flock.place[k].second
        nearest = sense_far(habitat, gone, x, y)
        own[0] = own_before
    else:
        nearest = sense_far(habitat, gone, x, y)
    if nearest.square == NOTHING:
        heading = draw_heading(&flock.chance[k])
    elif habitat.random_ties:
        heading = towards_any_tie(habitat, gone, x, y, nearest.square, &flock.chance[k])
    else:
        heading = towards(nearest.dx, nearest.dy)
    flock.cos[k] = heading.cos
    flock.sin[k] = heading.sin
