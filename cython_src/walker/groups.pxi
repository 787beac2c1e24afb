# What the members of a group do to each other: they take each other's food, and join feeders.

cdef enum:
    FEW_FEEDERS = 96  # more are sorted into bands, so that a joiner need not look at them all

ctypedef struct Mates:  # the nearest so far in each lane
    rows square  # less 1, so that a mate on the agent's own site is the farthest of all
    rows rank


cdef inline void eat_in_turn(
    const uint8_t* food, Flock* flock, int64_t first, int64_t end, int64_t apart
) noexcept nogil:
    cdef uint32_t bit, meal
    cdef uint8_t* gone
    cdef int64_t at, k = first
    while k < end:
        at, bit = flock.place[k].first, flock.place[k].second
        gone = flock.gone[k] + at
        flock.meal[k] = meal = bit & food[at] & ~gone[0]
        gone[0] |= meal
        flock.seen[k][at] |= bit
        k += apart


cdef void eat(const Habitat* habitat, Herd* herd, int t) noexcept nogil:
    """Mark the endpoints of agents that eat apart, each group's in turn from member t on."""
    cdef int size = habitat.group_size, opener = t % size, place, f
    cdef Flock* flocks = herd.flocks
    if herd.count > size:  # several groups in one flock take each turn together
        for place in range(opener, opener + size):
            eat_in_turn(habitat.food, flocks, place if place < size else place - size, herd.count,
                        size)
        return
    for f in range(opener // FLOCK, herd.flock_count):
        eat_in_turn(habitat.food, &flocks[f], max(opener - f * FLOCK, 0), flocks[f].count, 1)
    for f in range(opener // FLOCK + 1):
        eat_in_turn(habitat.food, &flocks[f], 0, min(opener - f * FLOCK, FLOCK), 1)


cdef inline void regrow(const Habitat* habitat, Herd* herd, int t) noexcept nogil:
    """Note update t's meals, and bring back what is due for update t + 1."""
    cdef Pair* now = herd.meals + <int64_t>(t % habitat.regrowth) * herd.count
    cdef Pair* due = herd.meals + <int64_t>((t + 1) % habitat.regrowth) * herd.count
    cdef bint any_due = t + 1 >= habitat.regrowth
    cdef Flock* flock
    cdef int64_t f, k
    for f in range(herd.flock_count):
        flock = &herd.flocks[f]
        for k in range(flock.count):
            now[k] = Pair(flock.place[k].first, flock.meal[k])
            if any_due:
                flock.gone[k][due[k].first] &= ~due[k].second
        now += FLOCK
        due += FLOCK


cdef inline void survey(const Habitat* habitat, Flock* flock) noexcept nogil:
    """Fetch what a decision needs, once everyone has eaten."""
    cdef const uint8_t* food = habitat.food
    cdef int64_t stride = habitat.stride, k
    for k in range(flock.count):
        fetch_strips(food, flock.gone[k], stride, flock, k)


cdef void list_feeders(const Habitat* habitat, Herd* herd, int t) noexcept nogil:
    cdef int32_t* sites = herd.listed.sites
    cdef int size = habitat.group_size, count = 0, group
    cdef words until = all_words(t + habitat.join_memory), shows
    cdef uint64_t feeding = 0, left
    cdef Flock* flock
    cdef int64_t f, k
    for f in range(herd.flock_count):
        flock, feeding = &herd.flocks[f], 0
        for k from 0 <= k < flock.count by LANES:
            shows = pick(is_zero(load_words(&flock.meal[k])), load_words(&flock.shows_until[k]),
                         until)
            store_words(&flock.shows_until[k], shows)
            feeding |= flag_bits(is_below(all_words(t), shows)) << k
        left = feeding
        while left:
            k = take_lowest(&left)
            sites[count] = flock.site[k].first << 16 | flock.site[k].second
            count += 1
    group = 1
    while group * size < herd.count:  # several groups are in one flock
        herd.listed.before[group] = count_bits(feeding & (1ULL << group * size) - 1)
        group += 1
    herd.listed.before[group] = count
    herd.feeders = count
    if count > FEW_FEEDERS:
        band_feeders(habitat, herd, count)


cdef void band_feeders(const Habitat* habitat, Herd* herd, int count) noexcept nogil:
    """A counting sort, into no more bands than a quarter of the feeders."""
    cdef const int32_t* sites = herd.listed.sites
    cdef Feeders banded = herd.banded
    cdef int bits = 0, rank, band
    while habitat.size >> bits >= count // 4:
        bits += 1
    herd.band_bits = bits
    cdef int bands = (habitat.size >> bits) + 1
    memset(banded.before, 0, (bands + 1) * sizeof(int32_t))
    for rank in range(count):
        banded.before[sites[rank] >> 16 + bits] += 1
    for band in range(bands):
        banded.before[band + 1] += banded.before[band]
    for rank in range(count):
        band = sites[rank] >> 16 + bits
        banded.before[band] -= 1
        banded.sites[banded.before[band]] = sites[rank]
        banded.ranks[banded.before[band]] = rank


cdef inline void look_at_feeders(
    const Habitat* habitat, const Feeders* feeders, int first_bin, int last_bin, Pair site,
    Mates* mates, bint in_order,
) noexcept nogil:
    cdef int64_t end = feeders.before[last_bin + 1], at
    cdef rows own = all_rows(site.first << 16 | site.second), offset, outside, square, rank, nearer
    cdef rows most = all_rows(habitat.join_radius * 0x10001), size, zero = all_rows(0)
    for at from feeders.before[first_bin] <= at < end by ROWS:
        offset = halves_minus(load_rows(feeders.sites + at), own)
        if habitat.wrap_sensing:  # the shortest offset, and of two the negative one
            size = all_rows(habitat.size * 0x10001)
            offset = halves_minus(
                offset, size & halves_above(offset, all_rows((habitat.size - 1) // 2 * 0x10001))
            )
            offset = halves_minus(offset, halves_minus(zero, size) & halves_above(
                halves_minus(zero, offset), all_rows(habitat.size // 2 * 0x10001)
            ))
        outside = halves_above(offset, most) | halves_above(halves_minus(zero, offset), most)
        square = (sum_of_squares(offset) - 1) | ~(
            rows_equal(outside, zero) & rows_above(all_rows(end - at), load_rows(ROW_INDEX))
        )
        square = square & NOTHING
        rank = load_rows(feeders.ranks + at)
        nearer = rows_above(mates.square, square)
        if not in_order:
            nearer = nearer | rows_equal(mates.square, square) & rows_above(mates.rank, rank)
        mates.square = lesser(mates.square, square)
        mates.rank = pick_rows(nearer, rank, mates.rank)


cdef void look_at_bands(
    const Habitat* habitat, const Herd* herd, Pair site, Mates* mates
) noexcept nogil:
    """Look at ever more bands on both sides, until the others cannot hold a nearer mate."""
    cdef int bits = herd.band_bits, size = habitat.size, wraps = habitat.wrap_sensing
    cdef int reach = <int>(size / sqrt(herd.feeders)) + 1, low, high, image, square
    while True:
        reach = min(reach, habitat.join_radius)
        low, high = site.first - reach, site.first + reach
        for image in range(-(wraps & (high >= size)), (wraps & (low < 0)) + 1):
            look_at_feeders(habitat, &herd.banded, max(low + image * size, 0) >> bits,
                            min(high + image * size, size - 1) >> bits, site, mates, False)
        square = least(mates.square)
        if reach == habitat.join_radius or square + 1LL < (reach + 1) * (reach + 1):
            return
        reach = 4 * reach if square == NOTHING else <int>sqrt(square + 1)


cdef inline int shortest(const Habitat* habitat, int offset) noexcept nogil:
    if not habitat.wrap_sensing:
        return offset
    return offset + habitat.size * ((2 * offset < -habitat.size) - (2 * offset >= habitat.size))


cdef uint64_t join(
    const Habitat* habitat, Herd* herd, Flock* flock, uint64_t joining, uint64_t cued
) noexcept nogil:
    """Steer the agents that find a feeder, and return them. They follow no cue after all."""
    cdef uint64_t joined = 0, left
    cdef int32_t chosen[FLOCK]
    cdef Mates mates
    cdef int k, group, square, site
    while joining:
        k = take_lowest(&joining)
        mates.square, mates.rank = all_rows(NOTHING), all_rows(0)
        if herd.feeders > FEW_FEEDERS:
            look_at_bands(habitat, herd, flock.site[k], &mates)
        else:
            group = flock.group[k]
            look_at_feeders(habitat, &herd.listed, group, group, flock.site[k], &mates, True)
        square = least(mates.square)
        chosen[k] = least(mates.rank | ~rows_equal(mates.square, all_rows(square)))
        joined |= <uint64_t>(square != NOTHING) << k
    left = joined
    while left:
        k = take_lowest(&left)
        site = herd.listed.sites[chosen[k]]
        steer(flock, k, towards(shortest(habitat, (site >> 16) - flock.site[k].first),
                                shortest(habitat, (site & 0xFFFF) - flock.site[k].second)))
        flock.cues[k] -= cued >> k & 1
    return joined
