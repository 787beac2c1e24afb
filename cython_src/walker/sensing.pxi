# The nearest uneaten resource. `gone` is a lifetime's plane of sites that bear nothing just now.
# A search takes a panel of rows at once, and finds each row's nearest bit on either side of the
# agent. So it scans bytes, never sites, and does not branch on what it finds.

cdef enum:
    NOTHING = 0x7FFFFFFF
    BAND = 15  # strips on each side that one scan takes, so that its gaps fit a signed byte
    BIAS = 7

# For each row of a panel, |dy| + BIAS of its nearest resource on either side, or 255.
ctypedef struct Gaps:
    panel below
    panel above  # dy = 0 too

ctypedef struct Nearest:
    int square  # dx² + dy², or NOTHING
    int dx
    int dy
    int rival   # the least square in any other row

cdef int32_t ROW_INDEX[16]
cdef uint8_t BYTE_INDEX[32]
cdef int lane  # typed, since Cython's conversions of Python's integers cannot be forced inline
for lane in range(32):
    BYTE_INDEX[lane] = lane
    ROW_INDEX[lane // 2] = lane // 2


cdef inline Gaps find_gaps(
    const Habitat* habitat, const uint8_t* gone, int64_t row, int y, int first, int last, bint clip
) noexcept nogil:
    """Look at the strips from `first` to `last` away from y's. Gaps count from 8 × `first`."""
    cdef const uint8_t* food = habitat.food + row
    cdef int64_t stride = habitat.stride, strips = habitat.strips, strip = y >> 3, low, high, k
    cdef panel zero = all_bytes(0), below = zero, above = zero, skipped_below = zero
    cdef panel skipped_above = zero, lower, higher, none_below, none_above, upper_part
    gone += row
    for k in range(last, first - 1, -1):
        low, high = strip - k, strip + k
        if clip:
            low, high = min(max(low, -1), strips), min(max(high, -1), strips)
        lower = load_panel(food + low * stride) & ~load_panel(gone + low * stride)
        higher = load_panel(food + high * stride) & ~load_panel(gone + high * stride)
        if k == 0:
            upper_part = all_bytes(255 << (y & 7))
            lower, higher = lower & ~upper_part, higher & upper_part
        none_below, none_above = bytes_equal(lower, zero), bytes_equal(higher, zero)
        below, above = below & none_below | lower, above & none_above | higher
        skipped_below = (skipped_below + 8) & none_below
        skipped_above = (skipped_above + 8) & none_above
    cdef Gaps gaps
    gaps.below = skipped_below + zeros_above(below) + all_bytes(y & 7) | bytes_equal(below, zero)
    gaps.above = skipped_above + zeros_below(above) + all_bytes(~y & 7) | bytes_equal(above, zero)
    return gaps


cdef inline const Heading* sense_near(
    const Habitat* habitat, const uint8_t* gone, int x, int y, int limit, uint64_t* chance
) noexcept nogil:
    """The heading to the nearest resource if its square is below `limit`, at most 255; or NULL."""
    cdef panel farthest = all_bytes(min(habitat.radius, NEAR - 1)), best = all_bytes(255)
    cdef panel gap, across, within, square
    cdef uint8_t gaps[2 * NEAR]
    cdef uint8_t squares[2 * NEAR]
    cdef uint64_t below = 0, above = 0, ties = 0
    cdef Gaps sides
    cdef int64_t row
    for row from 0 <= row < 2 * NEAR by PANEL:
        sides = find_gaps(habitat, gone, x - NEAR + row, y, 0, NEAR // 8, False)
        gap = lesser_bytes(sides.below, sides.above)
        below |= <uint64_t>panel_bits(bytes_equal(gap, sides.below)) << row
        above |= <uint64_t>panel_bits(bytes_equal(gap, sides.above)) << row
        gap = gap - all_bytes(BIAS)
        across = load_panel(&habitat.near_squares[row])
        within = bytes_equal(lesser_bytes(gap, farthest), gap)
        square = capped_sum(small_squares(gap), across) | ~within
        best = lesser_bytes(best, square)
        store_panel(&gaps[row], gap)
        store_panel(&squares[row], square)
    cdef int nearest = least_byte(best)
    for row from 0 <= row < 2 * NEAR by PANEL:
        square = load_panel(&squares[row])
        ties |= <uint64_t>panel_bits(bytes_equal(square, all_bytes(nearest))) << row
    below &= ties
    above &= ties
    if habitat.random_ties and nearest < limit:
        for _ in range(draw_below(chance, count_bits(below) + count_bits(above))):
            ties = (below | above) & -(below | above)
            above &= ~ties | below
            below &= ~ties
    row = lowest_bit(below | above)
    cdef int64_t dy = (1 - 2 * <int64_t>(below >> row & 1)) * (gaps[row] & NEAR - 1)
    return <const Heading*>(<uintptr_t>&habitat.near[row][NEAR + dy] & -<intptr_t>(nearest < limit))


cdef inline bint holds(const Habitat* habitat, const uint8_t* gone, int x, int y) noexcept nogil:
    cdef int64_t at = <int64_t>(y >> 3) * habitat.stride + x
    return (habitat.food[at] & ~gone[at]) >> (y & 7) & 1


cdef inline int wrapped(const Habitat* habitat, int coordinate) noexcept nogil:
    return coordinate + habitat.size * ((coordinate < 0) - (coordinate >= habitat.size))


cdef void scan_band(
    const Habitat* habitat, const uint8_t* gone, int x, int y, int reach, Pair across, int band,
    Nearest* found,
) noexcept nogil:
    """Improve `found` from the rows at offsets `across`, for a centre that may lie off the map."""
    cdef int first = max(x + across.first, 0), last = min(x + across.second, habitat.size - 1)
    cdef int farthest = min((reach + 7) >> 3, band + BAND - 1), row, part
    cdef panel limit = all_bytes(min(reach - 8 * band + BIAS, 127)), gap
    cdef rows best = all_rows(NOTHING), second = best, best_offset = best, offset, square, gap_row
    cdef rows origin = (load_rows(ROW_INDEX) + (first - x)) * 65536 + (8 * band - BIAS)
    cdef int8_t gaps[PANEL]
    cdef Gaps sides
    for row from first <= row <= last by PANEL:
        sides = find_gaps(habitat, gone, row, y, band, farthest, True)
        gap = lesser_bytes(sides.below, sides.above)
        store_panel(gaps, gap | bytes_above(gap, limit)
                    | bytes_above(load_panel(BYTE_INDEX), all_bytes(min(last - row, PANEL))))
        for part from 0 <= part < PANEL by ROWS:
            gap_row = widen(&gaps[part])
            offset = origin + gap_row
            square = sum_of_squares(offset) | gap_row >> 31
            second = lesser(second, greater(best, square))
            square = lesser(best, square)
            best_offset = pick_rows(rows_equal(square, best), best_offset, offset)
            best = square
            origin = origin + ROWS * 65536

    cdef int nearest = least(best)
    if nearest == NOTHING:
        return
    offset = best_offset + 0x60000000  # so as to be in order without sign
    cdef int chosen = least(offset | ~rows_equal(best, all_rows(nearest)))
    cdef int rival = least(pick_rows(rows_equal(offset, all_rows(chosen)), second, best))
    cdef int dx = (chosen - 0x60000000) >> 16, dy = chosen & 0xFFFF
    if holds(habitat, gone, x + dx, min(max(y - dy, -1), habitat.size)):
        dy = -dy
    found.rival = min(found.rival, rival, max(found.square, nearest))
    if nearest < found.square or (
        nearest == found.square and dx * 65536 + dy < found.dx * 65536 + found.dy
    ):
        found.square, found.dx, found.dy = nearest, dx, dy


cdef Nearest scan_window(
    const Habitat* habitat, const uint8_t* gone, int x, int y, int reach, Pair across
) noexcept nogil:
    """The nearest resource at most `reach` away in y, in the rows at offsets `across`."""
    cdef Nearest found = Nearest(NOTHING, 0, 0, NOTHING)
    cdef int size = habitat.size, wraps = habitat.wrap_sensing, right, up, band
    for right in range(-(wraps & (x + across.second >= size)), (wraps & (x < -across.first)) + 1):
        for up in range(-(wraps & (y + reach >= size)), (wraps & (y < reach)) + 1):
            for band from 0 <= band <= (reach + 7) >> 3 by BAND:
                scan_band(habitat, gone, x + right * size, y + up * size, reach, across, band,
                          &found)
    return found


cdef inline int known_empty(const Habitat* habitat, int x, int y) noexcept nogil:
    """The half-width of a square around a site that never held a resource; negative if none."""
    cdef int tiles = habitat.clearance[(x >> TILE_BITS) * habitat.tiles + (y >> TILE_BITS)]
    cdef int clear = (tiles - 1) * (1 << TILE_BITS)
    return min(clear, to_edge(habitat, x, y)) if habitat.wrap_sensing else clear


cdef inline int to_edge(const Habitat* habitat, int x, int y) noexcept nogil:
    return min(x, y, habitat.size - 1 - x, habitat.size - 1 - y)


cdef inline int chessboard(int dx, int dy) noexcept nogil:
    return max(dx, -dx, dy, -dy)


cdef Nearest sense_far(
    const Habitat* habitat, const uint8_t* gone, int x, int y, int widest, int* reach
) noexcept nogil:
    """Search squares from half-width `reach` up, until one must hold the window's nearest resource.

    They may grow past the window, to `widest`. `reach` ends as that of the square last searched.
    """
    cdef Nearest found = Nearest(NOTHING, 0, 0, NOTHING)
    cdef int clear = known_empty(habitat, x, y), half = reach[0]
    if clear >= habitat.radius:
        reach[0] = clear
        return found
    while half <= clear:
        half = 2 * half + 1
    while True:
        reach[0] = half = min(half, widest)
        found = scan_window(habitat, gone, x, y, half, Pair(-half, half))
        if found.square == NOTHING:
            if half == widest:
                return found
            half = 2 * half + 1 if 2 * half + 1 < habitat.radius else widest
        elif chessboard(found.dx, found.dy) > habitat.radius:
            widest = chessboard(found.dx, found.dy) - 1
        elif half >= habitat.radius or found.square < (half + 1) * (half + 1):
            return found
        else:
            half = (<int>sqrt(found.square) + 4) | 15


cdef Heading towards_any_tie(
    const Habitat* habitat, const uint8_t* gone, int x, int y, int square, uint64_t* chance
) noexcept nogil:
    """Head for a uniformly chosen one of the resources at squared distance `square`."""
    cdef Pair ties[512]  # no circle within the largest window passes through more sites
    cdef int reach = min(<int>sqrt(square), habitat.radius), count = 0, dx, dy, side
    cdef Pair site
    for dx in range(-reach, reach + 1):
        dy = <int>sqrt(square - dx * dx)
        if dx * dx + dy * dy == square and dy <= reach:
            for side from -1 <= side <= (1 if dy else 0) by 2:
                ties[count] = Pair(dx, side * dy)
                site = Pair(x + dx, y + side * dy)
                if habitat.wrap_sensing or to_edge(habitat, site.first, site.second) >= 0:
                    count += holds(
                        habitat, gone, wrapped(habitat, site.first), wrapped(habitat, site.second)
                    )
    count = draw_below(chance, count)
    return towards(ties[count].first, ties[count].second)
