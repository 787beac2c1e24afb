# The state of the agents that one thread advances together. A flock has an array for each quantity,
# so that a vector holds one quantity of several agents. A herd is whole groups: one flock of small
# groups or lone agents, or the several flocks of one large group.

# The orders of rules.genome.TRAITS and CHANCES, and of rules.fitness.TALLIES.
cdef enum:
    STEP, SPEED, TURN, TRAITS
cdef enum:
    SWITCH, SWITCH_AFTER_MEAL, CUE, JOIN, CHANCES
cdef enum:
    EATEN, DISTANCE, DISTINCT, CUES, TALLIES

cdef enum:
    FLOCK = 24  # the most agents in a flock: whole vectors, whose neighbourhoods fit the L1 cache

ctypedef struct Pair:
    int32_t first
    int32_t second

ctypedef struct Flock:
    Pair site[FLOCK]              # x, y
    double cos[FLOCK]
    double sin[FLOCK]
    uint64_t left[FLOCK]          # of the segment
    uint64_t speed[FLOCK]
    uint64_t decisions[FLOCK]     # random streams
    uint64_t chance[FLOCK]
    uint64_t eaten[FLOCK]
    uint64_t distance[FLOCK]
    uint64_t distinct[FLOCK]
    uint64_t cues[FLOCK]
    # Drawn for the coming update, and used if it begins with a decision.
    Pair loci[FLOCK]              # where the step and the speed lie in the genome
    Pair branch[FLOCK]            # the number that chooses the cue, and where the turn lies
    Pair genes[FLOCK]             # step and speed
    Heading turn[FLOCK]
    # About the last update.
    Pair moved[FLOCK]
    Pair place[FLOCK]             # the endpoint's word in a plane, and its bit
    Pair block[FLOCK]             # the word and shift of the 8 × 8 sites around it
    Pair found[FLOCK]             # the food in the endpoint's word, and its sites seen before
    # About the agent's mode.
    uint64_t choices[FLOCK]       # the random stream of switching and joining
    uint64_t chances[CHANCES][FLOCK]  # probabilities × 2^32
    uint64_t fed[FLOCK]           # not 0 if it has eaten since its last decision
    const int16_t* genome[FLOCK]  # the mode's lists
    uint8_t mode[FLOCK]
    # Planes, from their origins.
    uint32_t* seen[FLOCK]
    uint32_t* gone[FLOCK]         # the same plane, unless the agent `eats_apart`

    int64_t first                 # the first agent's index in the job
    int count
    int length

# One thread's working memory. A lifetime's planes are wiped whole if that is cheaper than retracing
# its `trail` of words, so the cost of a lifetime is bounded by its length, whatever the map's area.
ctypedef struct Herd:
    Flock* flocks
    uint32_t* planes
    int64_t used                  # the words of `planes` that may not be empty
    int32_t* trail
    Pair* meals                   # a ring of the last `regrowth` updates: words, and the bits eaten
    int32_t* shows_until          # for each agent, the first endpoint after which no meal shows
    Pair* feeders                 # the sites of the agents whose meals show, group after group
    int32_t* feeders_before       # for each group, where its feeders begin
    int64_t first
    int count
    int flock_count

# One call's work: endpoints `begin` to `end - 1` of `count` lifetimes.
ctypedef struct Job:
    int64_t count
    int begin
    int end
    int length
    int columns
    bint joining                  # whether any agent has a chance to join
    const int16_t* genomes        # (count, modes × TRAITS, length)
    const double* chances         # (count, modes, CHANCES)
    const int64_t* keys           # (count, 2): generation and agent, which name the random streams
    int64_t* tallies              # (count, columns): TALLIES, then the updates in each mode
    const int64_t* rows           # each agent's row in the next four, or -1; NULL to record none
    int16_t* starts               # (rows, 2)
    int16_t* steps                # (rows, lifespan, 2)
    uint8_t* hits                 # (rows, lifespan + 1)
    uint8_t* modes                # (rows, lifespan), given as zeros


cdef inline bint eats_apart(const Habitat* habitat) noexcept nogil:
    """Whether the sites that bear nothing can differ from those that the agent has seen."""
    return habitat.regrowth or habitat.group_size > 1


cdef inline int64_t planes_for(const Habitat* habitat, int agents) noexcept nogil:
    return agents + (agents // habitat.group_size if eats_apart(habitat) else 0)
