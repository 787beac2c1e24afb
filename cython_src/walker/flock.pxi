# The state of the agents that one thread advances together: an array for each quantity, so that a
# vector holds one quantity of several agents.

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

    int count
    int length
    const int16_t* genomes
    uint32_t* seen                # the first agent's plane, from its origin; the others follow
    uint32_t* gone                # the same planes, unless resources regrow
    int64_t spacing

# One thread's working memory. A lifetime's planes are wiped whole if that is cheaper than retracing
# its `trail` of words, so the cost of a lifetime is bounded by its length, whatever the map's area.
ctypedef struct Scratch:
    Flock* flock
    uint32_t* planes
    int64_t spacing
    int32_t* trail
    Pair* meals
