# The state of the agents that one thread advances together. A flock has an array for each quantity,
# so that a vector holds one quantity of several agents. A herd is whole groups: one flock of small
# groups or lone agents, or the several flocks of one large group.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t

from habitat cimport Habitat
from streams cimport Heading

# The orders of rules.genome.TRAITS and CHANCES, and of rules.fitness.TALLIES.
cdef enum:
    STEP, SPEED, TURN, TRAITS
cdef enum:
    SWITCH, SWITCH_AFTER_MEAL, CUE, JOIN, CHANCES
cdef enum:
    EATEN, DISTANCE, DISTINCT, CUES, TALLIES

cdef enum:
    FLOCK = 40  # the most agents in a flock: whole vectors of every path
    MOST_MODES = 4
    AHEAD = 8  # the updates for which short lists of genes are looked up at once
    MOST_ROWS = 16  # in a vector of any path

ctypedef struct Pair:
    int32_t first
    int32_t second

# What an agent's last far search proved, for as long as nothing regrows.
ctypedef struct Memory:
    Pair site                     # where it searched
    Pair target                   # the nearest resource, unwrapped
    double rival                  # no other that it looked at was nearer than this
    int reach                     # the half-width that it looked at, or that it found empty
    int next_reach                # a guess of what the next search will need

ctypedef struct Mode:
    uint64_t chances[CHANCES][FLOCK]  # probabilities × 2^32
    const int16_t* genome[FLOCK]

ctypedef struct Flock:
    Pair site[FLOCK]              # x, y
    double cos[FLOCK]
    double sin[FLOCK]
    Pair segment[FLOCK]           # what is left of its step, and its speed
    uint64_t decisions[FLOCK]     # random streams
    uint64_t chance[FLOCK]
    uint64_t blanks[FLOCK]        # endpoints without a meal
    uint64_t distance[FLOCK]
    uint64_t cues[FLOCK]
    uint8_t* seen[FLOCK]          # planes, from their origins
    uint8_t* gone[FLOCK]          # the same plane, unless the agent `eats_apart`
    uint64_t loci[FLOCK]          # where the coming step and speed lie in the mode's lists
    const Heading* aim[FLOCK]     # the turn to make, or the heading of an agent that is steered
    # About the last endpoint.
    Pair moved[FLOCK]
    Pair place[FLOCK]             # its byte in a plane, and its bit
    uint64_t meal[FLOCK]          # its bit if the agent ate there
    Pair corner[FLOCK]            # of the 8 × 8 sites around it: its byte, and y + 4
    uint64_t strips[2][FLOCK]     # the uneaten resources of the two strips in which those lie
    uint64_t ties[FLOCK]          # the nearest of them
    Mode now
    # Drawn for coming updates, and used if they begin with a decision. Only row 0 of mode 0 serves
    # unless the lists are short.
    Pair branch[AHEAD][FLOCK]     # the lot for the cue, and where the turn lies
    uint64_t genes[MOST_MODES][AHEAD][FLOCK]  # step | speed << 32 | turn << 48

    int count
    int64_t first                 # the first agent's index in the job
    uint64_t pursuing             # a bit for each agent that remembers a target
    uint64_t adrift               # and for each that remembers an empty window
    Heading heading[FLOCK]        # for `aim`, where no table has it
    Memory memory[FLOCK]
    int64_t distinct[FLOCK]       # the sites that it saw, counted when its plane is wiped

    uint64_t choices[FLOCK]       # the random stream of switching and joining
    uint64_t fed[FLOCK]           # not 0 if it has eaten since its last decision
    uint64_t mode[FLOCK]
    uint64_t spent[MOST_MODES][FLOCK]  # updates in each mode but the first
    Mode modes[MOST_MODES]
    uint8_t group[FLOCK]          # its place among those of the herd
    uint64_t shows_until[FLOCK]   # the first endpoint after which its last meal does not show

# The agents whose meals show, in bins: one for each group, or else bands of x of one large group.
ctypedef struct Feeders:
    int32_t* sites                # x << 16 | y
    int32_t* ranks                # of each in the order of the group
    int32_t* before               # for each bin, where its feeders begin

# One thread's working memory. A lifetime's planes are wiped whole if that is cheaper than retracing
# its `trail` of bytes, so the cost of a lifetime is bounded by its length, whatever the map's area.
ctypedef struct Herd:
    Flock* flocks
    uint8_t* planes
    int64_t used                  # the bytes of `planes` that may not be empty
    int32_t* trail
    Pair* meals                   # a ring of the last `regrowth` updates: bytes, and the bits eaten
    Feeders listed
    Feeders banded
    int feeders
    int band_bits                 # a band is 2 ^ band_bits wide
    int count
    int flock_count

# One call's work: endpoints `begin` to `end - 1` of `count` lifetimes.
ctypedef struct Job:
    int64_t count
    int begin
    int end
    int length
    int columns
    bint sensing                  # whether any agent has a chance to follow the cue
    bint joining                  # or to join
    const int16_t* genomes        # (count, modes × TRAITS, length)
    const double* chances         # (count, modes, CHANCES)
    const int64_t* keys           # (count, 2): generation and agent, which name the random streams
    int64_t* tallies              # (count, columns): TALLIES, then the updates in each mode
    const int64_t* rows           # each agent's row in the next four, or -1; NULL to record none
    int16_t* starts               # (rows, 2)
    int16_t* steps                # (rows, lifespan, 2)
    uint8_t* hits                 # (rows, lifespan + 1)
    uint8_t* modes                # (rows, lifespan), or NULL with one mode

# Takes a herd, which is `count` agents of the job from `first` on, through the job's endpoints.
ctypedef void (*Live)(
    const Habitat* habitat, const Job* job, Herd* herd, int64_t first, int count
) noexcept nogil


cdef inline bint eats_apart(const Habitat* habitat) noexcept nogil:
    """Whether the sites that bear nothing can differ from those that the agent has seen."""
    return habitat.regrowth or habitat.group_size > 1


cdef inline int64_t planes_for(const Habitat* habitat, int agents) noexcept nogil:
    return agents + (agents // habitat.group_size if eats_apart(habitat) else 0)
