# The nearest uneaten resource. `gone` is a lifetime's plane of sites that bear nothing just now.
# `sense_near` and `scan_window` take ROWS rows at once and find each row's nearest bit on either
# side of the agent, so they scan words, never sites, and do not branch on what they find.

cdef enum:
    NOTHING = 0x7FFFFFFF

ctypedef struct Offset:
    int square  # dx² + dy², or NOTHING
    int dx
    int dy

cdef int ROW_INDEX[16]
cdef int NEAR_ROW_KEY[16]
cdef int NEAR_NOT_OWN_SITE[16]
for row in range(16):
    ROW_INDEX[row] = row
    NEAR_ROW_KEY[row] = (row - 8) * (row - 8) << 9 | row << 5 | 16
    NEAR_NOT_OWN_SITE[row] = ~(1 << 16) if row == 8 else ~0


cdef inline int sense_close(const CloseRings* rings, uint64_t block) noexcept nogil:
    """The nearest site of an 8 × 8 block, by a binary search over its eight distances.

    Bits run by x and then y, so the lowest that is left is the scan rule's choice.
    """
    cdef int bit
    for bit in range(2, -1, -1):
        block = block & rings.nearer[bit] if block & rings.nearer[bit] else block
    return lowest_bit(block | 1ULL << 63)


cdef inline int sense_near(
    const uint32_t* food, const uint32_t* gone, int64_t stride, int x, int y
) noexcept nogil:
    """The least key `dx² + dy² << 9 | dx + 8 << 5 | dy + 16` over 16 × 32 sites around the agent.

    Keys order by distance, then x, then y, which is the scan rule for ties. A key names the
    nearest resource of all if its distance is less than 8.
    """
    cdef int64_t at = ((y - 16) >> 5) * stride + x - 8
    cdef rows best = all_rows(NOTHING), window, left, right, dy
    cdef int row
    for row from 0 <= row < 16 by ROWS:
        window = funnel(
            load_rows(food + at + row) & ~load_rows(gone + at + row),
            load_rows(food + at + stride + row) & ~load_rows(gone + at + stride + row),
            (y - 16) & 31,
        ) & load_rows(&NEAR_NOT_OWN_SITE[row])
        left = 16 - top_bit(window & 0xFFFF)
        right = bottom_bit(window >> 16)
        dy = pick_rows(rows_above(left, right), right, -left)
        best = lesser(best, dy * (dy * 512 + 1) + load_rows(&NEAR_ROW_KEY[row]))
    return least_short(best)


cdef inline void scan_window(
    const Habitat* habitat, const uint32_t* gone, int x, int y, int reach, Offset* found
) noexcept nogil:
    """Improve `found` from the square of half-width `reach`, whose centre may lie off the map."""
    cdef int first = max(x - reach, 0), last = min(x + reach, habitat.size - 1)
    cdef int strip = y >> 5, column = y & 31, row, k
    cdef uint32_t before_column = (1U << column) - 1
    cdef int64_t at
    cdef rows best = all_rows(NOTHING), best_offset = all_rows(0)
    cdef rows left, right, left_skip, right_skip, empty, dx, dy, square, closer
    cdef const uint32_t* food = habitat.food
    for row from first <= row <= last by ROWS:
        at = min(max(strip, -1), habitat.strips) * habitat.stride + row
        right = load_rows(food + at) & ~load_rows(gone + at)
        left = right & all_rows(before_column)
        right = right ^ left
        left_skip = all_rows(column)
        right_skip = -left_skip
        for k in range(1, (reach + 31) // 32 + 1):
            at = min(max(strip - k, -1), habitat.strips) * habitat.stride + row
            empty = rows_equal(left, all_rows(0))
            left = left | (empty & load_rows(food + at) & ~load_rows(gone + at))
            left_skip = left_skip + (empty & 32)
            at = min(max(strip + k, -1), habitat.strips) * habitat.stride + row
            empty = rows_equal(right, all_rows(0))
            right = right | (empty & load_rows(food + at) & ~load_rows(gone + at))
            right_skip = right_skip + (empty & 32)
        left = left_skip - top_bit(left)
        right = right_skip + bottom_bit(right)
        dy = pick_rows(rows_above(left, right), right, -left)
        dx = load_rows(ROW_INDEX) + (row - x)
        square = dx * dx + dy * dy
        closer = rows_above(best, square) & ~(
            rows_above(lesser(left, right), all_rows(reach)) | rows_above(dx, all_rows(reach))
        )
        best = pick_rows(closer, square, best)
        best_offset = pick_rows(closer, dx * 65536 + dy + 32768, best_offset)

    cdef int nearest = least(best)
    if nearest == NOTHING or nearest > found.square:
        return
    k = least(pick_rows(rows_equal(best, all_rows(nearest)), best_offset, all_rows(NOTHING)))
    if nearest < found.square or k < found.dx * 65536 + found.dy + 32768:
        found[0] = Offset(nearest, k >> 16, (k & 0xFFFF) - 32768)


cdef inline Offset sense_far(const Habitat* habitat, const uint32_t* gone, int x, int y) noexcept nogil:
    """Search ever larger squares, up to the whole window, until one must hold the nearest."""
    cdef Offset found = Offset(NOTHING, 0, 0)
    cdef int size = habitat.size, radius = habitat.radius, reach = 15, across, down
    cdef int tiles_clear = habitat.clearance[(x >> TILE_BITS) * habitat.tiles + (y >> TILE_BITS)]
    cdef int clear = (tiles_clear - 1) << TILE_BITS  # this half-width never held a resource
    if habitat.wrap_sensing:
        clear = min(clear, x, y, size - 1 - x, size - 1 - y)
    if clear >= radius:
        return found
    while reach <= clear:
        reach = 2 * reach + 1
    while True:
        reach = min(reach, radius)
        if habitat.wrap_sensing:
            for across in range(-(x + reach >= size), (x < reach) + 1):
                for down in range(-(y + reach >= size), (y < reach) + 1):
                    scan_window(habitat, gone, x + across * size, y + down * size, reach, &found)
        else:
            scan_window(habitat, gone, x, y, reach, &found)
        if reach == radius or found.square < (reach + 1) * (reach + 1):
            return found
        reach = 2 * reach + 1 if found.square == NOTHING else <int>sqrt(found.square)


cdef inline bint bears(const Habitat* habitat, const uint32_t* gone, int x, int y) noexcept nogil:
    if habitat.wrap_sensing:
        x += habitat.size * ((x < 0) - (x >= habitat.size))
        y += habitat.size * ((y < 0) - (y >= habitat.size))
    elif not (0 <= x < habitat.size and 0 <= y < habitat.size):
        return False
    cdef int64_t at = (y >> 5) * habitat.stride + x
    return (habitat.food[at] & ~gone[at]) >> (y & 31) & 1


cdef Heading towards_any_tie(
    const Habitat* habitat, const uint32_t* gone, int x, int y, int square, uint64_t* chance
) noexcept nogil:
    """Head for a uniformly chosen one of the resources at squared distance `square`."""
    cdef int tie_x[512]  # no circle within the largest window passes through more sites
    cdef int tie_y[512]
    cdef int reach = min(<int>sqrt(square), habitat.radius), ties = 0, dx, dy, side
    for dx in range(-reach, reach + 1):
        dy = <int>sqrt(square - dx * dx)
        if dx * dx + dy * dy == square and dy <= reach:
            for side from -1 <= side <= (1 if dy else 0) by 2:
                tie_x[ties] = dx
                tie_y[ties] = side * dy
                ties += bears(habitat, gone, x + dx, y + side * dy)
    ties = draw_below(chance, ties)
    return towards(tie_x[ties], tie_y[ties])
