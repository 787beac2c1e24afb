# lanes.h for Cython. The vector types are declared as scalars, so that Cython passes their
# arithmetic through to the C compiler. Compare and convert them only with these functions.

from libc.stdint cimport int64_t, uint32_t, uint64_t

cdef extern from "lanes.h" nogil:
    enum: LANES
    enum: ROWS
    ctypedef double reals
    ctypedef uint64_t words
    ctypedef uint64_t flags
    ctypedef int rows

    reals load_reals(const void*)
    words load_words(const void*)
    rows load_rows(const void*)
    reals members(const void*, int)
    void store_words(void*, words)
    void store_rows(void*, rows)
    reals as_reals(...)
    words as_words(...)
    rows as_rows(...)
    words all_words(uint64_t)
    rows all_rows(uint32_t)

    flags is_zero(words)
    flags is_below(words, words)
    words pick(flags, words, words)
    uint64_t flag_bits(flags)
    words low_product(words, words)

    rows rows_equal(rows, rows)
    rows rows_above(rows, rows)
    rows pick_rows(rows, rows, rows)
    rows funnel(rows, rows, int)
    rows lesser(rows, rows)
    rows top_bit(rows)
    rows bottom_bit(rows)
    int least(rows)
    uint64_t block_of(const uint32_t*, const uint32_t*, int64_t, int)
    int least_short(rows)

    int lowest_bit "__builtin_ctzll"(uint64_t)
    int count_bits "__builtin_popcount"(uint32_t)
