# Behavioural modes. A flock holds the lists and chances of each agent's present mode, so that only
# a switch costs anything.


cdef inline void enter_mode(
    const Habitat* habitat, const Job* job, Flock* flock, int k, int mode
) noexcept nogil:
    cdef int64_t row = (flock.first + k) * habitat.modes + mode
    cdef int chance
    flock.mode[k] = mode
    flock.genome[k] = job.genomes + row * TRAITS * job.length
    for chance in range(CHANCES):
        flock.chances[chance][k] = <int64_t>(job.chances[row * CHANCES + chance] * 4294967296.0)


cdef inline uint64_t choose(
    const Habitat* habitat, const Job* job, Flock* flock, int t
) noexcept nogil:
    """Switch modes for the decisions after endpoint t. Returns the agents that try to join."""
    cdef words unstopped = all_words(0 if habitat.stop_on_encounter else LOW)
    cdef words word, meal, left, fed, chance
    cdef uint64_t lots[FLOCK]
    cdef uint64_t deciding = 0, switching = 0, joining = 0
    cdef int64_t* spent
    cdef flags ended
    cdef int k, mode
    for k from 0 <= k < flock.count by LANES:
        word = draw_words(&flock.choices[k])
        store_words(&lots[k], word & LOW)
        meal = load_words(&flock.found[k]) & load_words(&flock.place[k]) >> 32
        left = load_words(&flock.left[k])
        ended = is_zero(pick(is_zero(meal), left, left & unstopped))
        fed = load_words(&flock.fed[k]) | meal
        store_words(&flock.fed[k], pick(ended, all_words(0), fed))
        chance = pick(is_zero(fed), load_words(&flock.chances[SWITCH][k]),
                      load_words(&flock.chances[SWITCH_AFTER_MEAL][k]))
        deciding |= flag_bits(ended) << k
        switching |= flag_bits(is_below(word >> 32, chance)) << k
    switching &= deciding
    while switching:
        k = lowest_bit(switching)
        switching &= switching - 1
        mode = flock.mode[k] + 1 if flock.mode[k] + 1 < habitat.modes else 0
        spent = job.tallies + (flock.first + k) * job.columns + TALLIES
        spent[flock.mode[k]] += t
        spent[mode] -= t
        enter_mode(habitat, job, flock, k, mode)
        look_up_genes(habitat.turns, flock, k)
    if job.joining:
        for k from 0 <= k < flock.count by LANES:
            chance = load_words(&flock.chances[JOIN][k])
            joining |= flag_bits(is_below(load_words(&lots[k]), chance)) << k
    return joining & deciding
