# Heading for the nearest resource. `decide` has settled the agents with one less than 4 away: nine
# in ten on a dense map. The rest go through the steps below, from the cheapest up. Each step is a
# loop of its own over a set of agents, so that what an agent finds is no branch to be guessed.

cdef enum:
    SPARE = 16    # a far search looks this much past the window, to be of use for longer
    AMBLING = 8   # the longest advance at which remembering a search repays


cdef inline int take_lowest(uint64_t* agents) noexcept nogil:
    """Remove the first agent from a set of bits, and return it."""
    cdef int k = lowest_bit(agents[0])
    agents[0] &= agents[0] - 1
    return k


cdef void follow_cue(const Habitat* habitat, Flock* flock, Cued cued) noexcept nogil:
    cdef uint64_t at_edge = near_edges(habitat, flock) & cued.all if habitat.wrap_sensing else 0
    cdef uint64_t unsettled = cued.unsettled | at_edge, lost = 0
    cdef int k
    if habitat.random_ties:
        break_close_ties(habitat, flock, cued.all & ~unsettled)
    if habitat.radius <= 2:
        lost, unsettled = unsettled & ~at_edge, at_edge
    if unsettled & flock.adrift:
        lost |= stay_adrift(habitat, flock, unsettled & flock.adrift)
        unsettled &= ~lost
    if unsettled & flock.pursuing:
        pursue(habitat, flock, unsettled & flock.pursuing)
        unsettled &= ~flock.pursuing
    if unsettled:
        unsettled = look_near(habitat, flock, unsettled)
    while unsettled:
        k = take_lowest(&unsettled)
        lost |= <uint64_t>(not look_far(habitat, flock, k)) << k
    while lost:
        k = take_lowest(&lost)
        steer(flock, k, draw_heading(&flock.chance[k]))


cdef inline void steer(Flock* flock, int k, Heading heading) noexcept nogil:
    store_heading(&flock.heading[k], heading.cos, heading.sin)
    flock.aim[k] = &flock.heading[k]


cdef inline uint64_t near_edges(const Habitat* habitat, Flock* flock) noexcept nogil:
    """The agents less than 3 from an edge, for whom a close resource may lie across it."""
    cdef rows last = all_rows(habitat.size - 4), site
    cdef uint64_t inside = 0
    cdef int64_t k
    for k from 0 <= k < flock.count by LANES:
        site = load_rows(&flock.site[k])
        site = rows_above(all_rows(3), site) | rows_above(site, last)
        inside |= flag_bits(is_zero(as_words(site))) << k
    return ~inside


cdef inline void break_close_ties(
    const Habitat* habitat, Flock* flock, uint64_t agents
) noexcept nogil:
    cdef int k, rank
    while agents:
        k = take_lowest(&agents)
        rank = draw_below(&flock.chance[k], count_bits(flock.ties[k]))
        flock.aim[k] = habitat.turns - BLOCK + ranked_bit(flock.ties[k], rank)


cdef inline uint64_t stay_adrift(
    const Habitat* habitat, Flock* flock, uint64_t agents
) noexcept nogil:
    """Returns the agents whose window still lies in a square that they found empty."""
    cdef uint64_t left = agents, strayed = 0
    cdef const Memory* memory
    cdef int k, moved
    while left:
        k = take_lowest(&left)
        memory = &flock.memory[k]
        moved = chessboard(flock.site[k].first - memory.site.first,
                           flock.site[k].second - memory.site.second)
        strayed |= <uint64_t>(moved + habitat.radius > memory.reach) << k
    flock.adrift &= ~strayed
    return agents & ~strayed


cdef inline void pursue(const Habitat* habitat, Flock* flock, uint64_t agents) noexcept nogil:
    """Steer agents to their remembered targets; one that may not be the nearest is forgotten.

    An agent that has moved by m is at least `rival` - m from every other resource.
    """
    cdef uint64_t doubted = 0
    cdef const Memory* memory
    cdef int k, dx, dy, moved_x, moved_y
    cdef double norm, slack
    cdef bint sure
    while agents:
        k = take_lowest(&agents)
        memory = &flock.memory[k]
        dx = memory.target.first - flock.site[k].first
        dy = memory.target.second - flock.site[k].second
        moved_x = flock.site[k].first - memory.site.first
        moved_y = flock.site[k].second - memory.site.second
        norm = sqrt(<double>dx * dx + <double>dy * dy)
        slack = memory.rival
        if chessboard(moved_x, moved_y) + habitat.radius > memory.reach:
            slack = min(slack, memory.reach + 1)  # its window now takes in sites that it never saw
        slack -= norm + 1e-6
        sure = (
            (slack > 0) & (moved_x * moved_x + moved_y * moved_y < slack * slack)
            & (chessboard(dx, dy) <= habitat.radius)
            & holds(habitat, flock.gone[k], wrapped(habitat, memory.target.first),
                    wrapped(habitat, memory.target.second))
        )
        steer(flock, k, Heading(dx / norm, dy / norm))
        flock.chance[k] += GOLDEN * (sure & habitat.random_ties)  # a draw among one tie
        doubted |= <uint64_t>(not sure) << k
    flock.pursuing &= ~doubted


cdef inline uint64_t look_near(
    const Habitat* habitat, Flock* flock, uint64_t agents
) noexcept nogil:
    """Returns the agents that find nothing less than NEAR away."""
    cdef uint64_t unsettled = 0
    cdef int k, x, y, limit = 255
    cdef uint8_t before = 0
    while agents:
        k = take_lowest(&agents)
        x, y = flock.site[k].first, flock.site[k].second
        if habitat.wrap_sensing:
            limit = to_edge(habitat, x, y) + 1
            limit = min(limit * limit, 255)
        if habitat.regrowth:  # only then can the agent's own site bear a resource
            before = hide(habitat, flock.gone[k], x, y)
        flock.aim[k] = sense_near(habitat, flock.gone[k], x, y, limit, &flock.chance[k])
        unsettled |= <uint64_t>(flock.aim[k] == NULL) << k
        if habitat.regrowth:
            flock.gone[k][flock.place[k].first] = before
    return unsettled


cdef inline uint8_t hide(const Habitat* habitat, uint8_t* gone, int x, int y) noexcept nogil:
    """Mark a site as gone. Returns what its byte was."""
    cdef uint8_t* byte = gone + <int64_t>(y >> 3) * habitat.stride + x
    cdef uint8_t before = byte[0]
    byte[0] |= 1 << (y & 7)
    return before


cdef bint look_far(const Habitat* habitat, Flock* flock, int k) noexcept nogil:
    """Search the whole window, and remember the outcome. Returns whether it held a resource."""
    cdef int x = flock.site[k].first, y = flock.site[k].second
    if 2 * habitat.radius * habitat.radius < 255 and (
        not habitat.wrap_sensing or to_edge(habitat, x, y) >= 2 * habitat.radius
    ):
        return False  # the near search took in all of it
    cdef uint8_t* gone = flock.gone[k]
    cdef Memory* memory = &flock.memory[k]
    cdef bint remember = not habitat.regrowth and habitat.radius >= NEAR and (
        min(flock.segment[k].first, flock.segment[k].second) <= AMBLING
    )
    cdef int widest = habitat.radius + (SPARE if remember else 0)
    cdef uint8_t before = hide(habitat, gone, x, y) if habitat.regrowth else 0
    memory.site = flock.site[k]
    memory.reach = max(memory.next_reach, 2 * NEAR - 1)
    cdef Nearest found = sense_far(habitat, gone, x, y, widest, &memory.reach)
    if found.square == NOTHING:
        memory.next_reach = habitat.radius + SPARE
        flock.adrift |= <uint64_t>remember << k
    else:
        memory.next_reach = (<int>sqrt(found.square) + 4) | 15 if remember else 0
        memory.target = Pair(x + found.dx, y + found.dy)
        if remember or habitat.random_ties:
            found.rival = min(found.rival, rival_in_row(habitat, gone, memory))
            memory.rival = sqrt(found.rival)
            flock.pursuing |= <uint64_t>(remember & (found.rival > found.square)) << k
        if habitat.random_ties and found.rival <= found.square:
            steer(flock, k, towards_any_tie(habitat, gone, x, y, found.square, &flock.chance[k]))
        else:
            steer(flock, k, towards(found.dx, found.dy))
            flock.chance[k] += GOLDEN * habitat.random_ties
    if habitat.regrowth:
        gone[flock.place[k].first] = before
    return found.square != NOTHING


cdef inline int rival_in_row(
    const Habitat* habitat, uint8_t* gone, const Memory* memory
) noexcept nogil:
    """The least square of the other resources in the target's row, or a lower bound of it."""
    cdef int x = wrapped(habitat, memory.target.first), y = wrapped(habitat, memory.target.second)
    cdef int dx = memory.target.first - memory.site.first, half = habitat.size // 2
    cdef uint8_t before = hide(habitat, gone, x, y)
    cdef int square = scan_window(
        habitat, gone, memory.site.first, memory.site.second, memory.reach, Pair(dx, dx)
    ).square
    gone[<int64_t>(y >> 3) * habitat.stride + x] = before
    # The target's own images were hidden with it.
    return min(square, half * half) if habitat.wrap_sensing else square
