# What every lifetime of a run shares, read-only: the packed map and the rules.
#
# A plane has one bit a site. Byte `(y >> 3) * stride + x` holds 8 sites along y, so one load
# fetches a strip of consecutive rows x. Empty bytes lie around the map (MARGIN rows between two
# strips, and two strips at each end), which clips a sensing window at no cost.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from streams cimport Heading

cdef extern from *:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "evofor's kernels need a little-endian processor"
    #endif
    """

cdef enum:
    MARGIN = 32
    TILE_BITS = 4  # clearance is kept for tiles of 16 × 16 sites
    BLOCK = 64     # the 8 × 8 sites around an agent
    CENTRE = 36    # and its own among them
    NEAR = 16      # the near search takes offsets from -NEAR to NEAR - 1

# The sites of an 8 × 8 block that lie less than 4 from its site (4, 4) are at eight distances.
ctypedef struct CloseRings:
    uint64_t sites                # those within the cue's window, without the centre
    uint64_t nearer[3]            # for each bit of the distance's rank, the sites where it is 0

ctypedef struct Habitat:
    int size
    int stride
    int strips
    int tiles
    int64_t plane_bytes           # margins included
    int64_t origin                # the byte of site (0, 0) in a plane
    const uint8_t* food           # the undepleted plane, from its origin
    const int64_t* food_before    # for each x, the resources at a smaller x; size + 1 entries
    const uint8_t* clearance      # for each tile, how many tiles away the nearest resource is
    const Heading* turns          # before them lie the headings towards a block's sites

    uint64_t seed
    int lifespan
    int radius
    int regrowth
    int modes
    int group_size
    int join_radius
    int join_memory
    bint random_ties
    bint stop_on_encounter
    bint wrap_sensing

    CloseRings close_rings
    uint8_t near_squares[2 * NEAR]     # dx² of each row of the near search; 255 beyond the window
    Heading near[2 * NEAR][2 * NEAR]   # the heading towards each site of the near search
