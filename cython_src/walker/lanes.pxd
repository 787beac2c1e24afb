# lanes.h and panels.h for Cython. The vector types are declared as scalars, so that Cython passes
# their arithmetic through to the C compiler. Compare and convert them only with these functions.

from libc.stdint cimport int8_t, int16_t, int64_t, uint32_t, uint64_t

cdef extern from "lanes.h" nogil:
    enum: LANES
    enum: ROWS
    ctypedef double reals
    ctypedef uint64_t words
    ctypedef uint64_t flags
    ctypedef int rows

    uint64_t load_word(const void*)
    reals load_reals(const void*)
    words load_words(const void*)
    rows load_rows(const void*)
    rows widen(const int8_t*)
    reals every_other_pair(const void**)
    reals firsts(reals, reals)
    reals seconds(reals, reals)
    void store_words(void*, words)
    void store_rows(void*, rows)
    void store_heading(void*, double, double)
    reals as_reals(...)
    words as_words(...)
    rows as_rows(...)
    words all_words(uint64_t)
    rows all_rows(uint32_t)

    flags is_zero(words)
    flags is_below(words, words)
    words pick(flags, words, words)
    words one_more(flags, words)
    uint64_t flag_bits(flags)
    flags bit_flags(uint64_t)
    words low_product(words, words)
    words lowest_bits(words)
    words bit_counts(words)

    rows rows_equal(rows, rows)
    rows rows_above(rows, rows)
    rows pick_rows(rows, rows, rows)
    rows lesser(rows, rows)
    rows greater(rows, rows)
    uint32_t least(rows)
    rows halves_minus(rows, rows)
    rows halves_above(rows, rows)
    rows sum_of_squares(rows)

    void prefetch "__builtin_prefetch"(const void*)
    int ranked_bit(uint64_t, int)
    int lowest_bit "__builtin_ctzll"(uint64_t)
    int count_bits "__builtin_popcountll"(uint64_t)

cdef extern from "genes.h" nogil:
    enum: SHORT_LIST

    void transpose(const words*, words*)
    words look_up_lists(const int16_t*, int64_t, words)

cdef extern from "panels.h" nogil:
    enum: PANEL
    ctypedef int panel

    panel load_panel(const void*)
    void store_panel(void*, panel)
    panel all_bytes(int)
    panel bytes_equal(panel, panel)
    panel bytes_above(panel, panel)
    panel lesser_bytes(panel, panel)
    panel capped_sum(panel, panel)
    panel zeros_below(panel)
    panel zeros_above(panel)
    panel small_squares(panel)
    uint32_t panel_bits(panel)
    int least_byte(panel)
