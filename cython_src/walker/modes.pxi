# Behavioural modes, and the choice to join.


cdef void give_modes(const Habitat* habitat, const Job* job, Flock* flock, int k) noexcept nogil:
    cdef int64_t first_mode = (flock.first + k) * habitat.modes
    cdef const double* chances = job.chances + first_mode * CHANCES
    cdef const int16_t* genome = job.genomes + first_mode * TRAITS * job.length
    cdef int mode, chance
    for mode in range(habitat.modes):
        flock.modes[mode].genome[k] = genome + mode * TRAITS * job.length
        for chance in range(CHANCES):
            flock.modes[mode].chances[chance][k] = <int64_t>(
                chances[mode * CHANCES + chance] * 4294967296.0
            )


cdef inline void switch_modes(
    Flock* flock, int modes, int64_t row, bint short_lists, int64_t k, flags ended, words lot
) noexcept nogil:
    """Switch where it is due, and make each lane's mode the one that holds `now`."""
    cdef words fed = load_words(&flock.fed[k]) | load_words(&flock.meal[k])
    cdef words odds = pick(is_zero(fed), load_words(&flock.now.chances[SWITCH][k]),
                           load_words(&flock.now.chances[SWITCH_AFTER_MEAL][k]))
    cdef words mode = one_more(ended & is_below(lot, odds), load_words(&flock.mode[k]))
    cdef words lists = lists_of(flock, 0, row, short_lists, k)
    cdef words chances[CHANCES]
    cdef flags here
    cdef int64_t other, chance
    mode = pick(is_below(mode, all_words(modes)), mode, all_words(0))
    store_words(&flock.mode[k], mode)
    store_words(&flock.fed[k], pick(ended, all_words(0), fed))
    for chance in range(CHANCES):
        chances[chance] = load_words(&flock.modes[0].chances[chance][k])
    for other in range(1, modes):
        here = is_zero(mode ^ all_words(other))
        store_words(&flock.spent[other][k], one_more(here, load_words(&flock.spent[other][k])))
        lists = pick(here, lists_of(flock, other, row, short_lists, k), lists)
        for chance in range(CHANCES):
            chances[chance] = pick(
                here, load_words(&flock.modes[other].chances[chance][k]), chances[chance]
            )
    store_words(<void*>&flock.genes[0][row][k] if short_lists else &flock.now.genome[k], lists)
    for chance in range(CHANCES):
        store_words(&flock.now.chances[chance][k], chances[chance])


cdef inline words lists_of(
    Flock* flock, int64_t mode, int64_t row, bint short_lists, int64_t k
) noexcept nogil:
    """The addresses of a mode's lists, or the genes that have been drawn from short ones."""
    if short_lists:
        return load_words(&flock.genes[mode][row][k])
    return load_words(&flock.modes[mode].genome[k])


cdef uint64_t choose(
    const Habitat* habitat, const Job* job, Flock* flock, int64_t row, bint hasty
) noexcept nogil:
    """Settle the mode of each coming decision. Returns the agents that try to join."""
    cdef uint64_t joining = 0
    cdef int64_t count = flock.count, k
    cdef words word
    cdef flags ended, stops = meals_stop(habitat)
    cdef bint short_lists = has_short_lists(job)
    cdef int modes = habitat.modes
    for k from 0 <= k < count by LANES:
        word = draw_words(&flock.choices[k])
        if hasty:
            store_words(&flock.meal[k], block_around(flock, k) & (1ULL << CENTRE))
        ended = have_ended(
            load_words(&flock.segment[k]), is_zero(load_words(&flock.meal[k])), stops
        )
        if modes == 2:  # as a constant
            switch_modes(flock, 2, row, short_lists, k, ended, word >> 32)
        elif modes > 2:
            switch_modes(flock, modes, row, short_lists, k, ended, word >> 32)
        joining |= flag_bits(
            ended & is_below(word & LOW, load_words(&flock.now.chances[JOIN][k]))
        ) << k
    return joining
