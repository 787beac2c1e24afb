# What the members of a group do to each other: they take each other's food, and join feeders.


cdef inline void eat(const Habitat* habitat, Herd* herd, int t) noexcept nogil:
    """Redo update t's eating against `gone`, in turn; then bring back what is due for t + 1."""
    cdef int size = habitat.group_size, regrowth = habitat.regrowth, first, member, word, k
    cdef int opener = t % size
    cdef Pair* meals = herd.meals + (<int64_t>(t % regrowth) * herd.count if regrowth else 0)
    cdef Flock* flock
    for first from 0 <= first < herd.count by size:
        member = first + opener
        for _ in range(size):
            flock, k = &herd.flocks[member // FLOCK], member % FLOCK
            word = flock.place[k].first
            flock.found[k].first = habitat.food[word] & ~flock.gone[k][word]
            meals[member] = Pair(word, flock.found[k].first & flock.place[k].second)
            flock.gone[k][word] |= meals[member].second
            if meals[member].second:
                herd.shows_until[member] = t + habitat.join_memory
            elif t == 0:
                herd.shows_until[member] = 0
            member = member + 1 if member + 1 < first + size else first
    if 0 < regrowth <= t + 1:
        meals = herd.meals + <int64_t>((t + 1) % regrowth) * herd.count
        for member in range(herd.count):
            flock, k = &herd.flocks[member // FLOCK], member % FLOCK
            flock.gone[k][meals[member].first] &= ~meals[member].second


cdef inline void list_feeders(const Habitat* habitat, Herd* herd, int t) noexcept nogil:
    cdef int count = 0, group, member
    for group in range(herd.count // habitat.group_size):
        for member in range(group * habitat.group_size, (group + 1) * habitat.group_size):
            herd.feeders[count] = herd.flocks[member // FLOCK].site[member % FLOCK]
            count += t < herd.shows_until[member]
        herd.feeders_before[group + 1] = count


cdef inline int shortest(const Habitat* habitat, int offset) noexcept nogil:
    if not habitat.wrap_sensing:
        return offset
    return offset + habitat.size * ((2 * offset < -habitat.size) - (2 * offset >= habitat.size))


cdef inline uint64_t join(
    const Habitat* habitat, Herd* herd, int f, uint64_t joining, uint64_t cued
) noexcept nogil:
    """Steer those of flock f that find a feeder. Returns the agents still to follow the cue."""
    cdef Flock* flock = &herd.flocks[f]
    cdef Offset nearest
    cdef Heading heading
    cdef int k, group, mate, dx, dy
    while joining:
        k = lowest_bit(joining)
        joining &= joining - 1
        group = (f * FLOCK + k) // habitat.group_size
        nearest = Offset(NOTHING, 0, 0)
        for mate in range(herd.feeders_before[group], herd.feeders_before[group + 1]):
            dx = shortest(habitat, herd.feeders[mate].first - flock.site[k].first)
            dy = shortest(habitat, herd.feeders[mate].second - flock.site[k].second)
            if 0 < dx * dx + dy * dy < nearest.square and (
                max(dx, -dx, dy, -dy) <= habitat.join_radius
            ):
                nearest = Offset(dx * dx + dy * dy, dx, dy)
        if nearest.square != NOTHING:
            heading = towards(nearest.dx, nearest.dy)
            flock.cos[k] = heading.cos
            flock.sin[k] = heading.sin
            flock.cues[k] -= cued >> k & 1
            cued &= ~(1ULL << k)
    return cued
