# The genes and the lot that each update draws, whether or not it begins with a decision.

ctypedef struct Drawn:  # the loci are in the upper halves of their words, and the lot in the lower
    words step
    words speed
    words turn
    words lot


cdef inline words draw_words(uint64_t* streams) noexcept nogil:
    """`draw_word` in each lane."""
    cdef words word = load_words(streams) + GOLDEN
    store_words(streams, word)
    word = (word ^ (word >> 30)) * MIX_1
    word = (word ^ (word >> 27)) * MIX_2
    return word ^ (word >> 31)


cdef inline Drawn draw_decisions(uint64_t* streams, words length) noexcept nogil:
    """Split one random word an agent into three loci and the lot for the cue."""
    cdef words word = draw_words(streams), step = low_product(word >> 32, length)
    cdef words turn = low_product(low_product(word, all_words(GOLDEN >> 32)), length)
    return Drawn(step, low_product(step, length), turn, word & LOW)


cdef inline bint has_short_lists(const Job* job) noexcept nogil:
    return SHORT_LIST and job.length <= SHORT_LIST


cdef inline void draw(const Habitat* habitat, const Job* job, Flock* flock, int t) noexcept nogil:
    """Prepare the update that follows endpoint t."""
    cdef words length = all_words(job.length)
    cdef int64_t count = flock.count, k
    cdef Drawn drawn
    if has_short_lists(job):
        if t % AHEAD == 0:
            draw_ahead(flock, habitat.modes, job.length)
        return
    for k from 0 <= k < count by LANES:
        drawn = draw_decisions(&flock.decisions[k], length)
        store_words(&flock.loci[k], drawn.step >> 32 | (drawn.speed & ~LOW) + (length << 32))
        store_words(&flock.branch[0][k], drawn.lot | (drawn.turn & ~LOW) + (length << 33))


cdef void draw_ahead(Flock* flock, int modes, int64_t length) noexcept nogil:
    """Draw for several updates, and look the genes up in every mode's lists."""
    cdef words by_update[AHEAD]
    cdef words loci[AHEAD]
    cdef words by_agent[AHEAD]
    cdef int64_t count = flock.count, k, row, mode
    cdef Drawn drawn
    for k from 0 <= k < count by LANES:
        for row in range(AHEAD):
            drawn = draw_decisions(&flock.decisions[k], all_words(length))
            store_words(&flock.branch[row][k], drawn.lot)
            by_update[row] = drawn.step >> 32 | drawn.speed & ~LOW | (drawn.turn & ~LOW) << 16
        transpose(by_update, loci)
        for mode in range(modes):
            for row in range(AHEAD):
                by_agent[row] = look_up_lists(
                    flock.modes[mode].genome[min(k + row, count - 1)], length, loci[row]
                )
            transpose(by_agent, by_update)
            for row in range(AHEAD):
                store_words(&flock.genes[mode][row][k], by_update[row])


cdef inline void look_up_genes(Flock* flock) noexcept nogil:
    """For lists that are not short, once each agent's mode is settled."""
    cdef const uint16_t* genes
    cdef uint64_t loci
    cdef int64_t k
    for k in range(flock.count):
        genes, loci = <const uint16_t*>flock.now.genome[k], flock.loci[k]
        flock.genes[0][0][k] = (genes[loci & LOW] | <uint64_t>genes[loci >> 32] << 32
                                | <uint64_t>genes[flock.branch[0][k].second] << 48)
