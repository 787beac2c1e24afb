/* The walker's vector operations, at the width of the path being compiled.
 *
 * `reals` and `words` hold one 64-bit value for each of LANES agents. `rows` holds one 32-bit value
 * for each of ROWS rows of the map, or an (x, y) pair for each agent. `flags` is one truth value
 * an agent. Arithmetic on them is the compiler's vector extension, which is SSE2 or NEON on the
 * portable path. Every operation is exact or correctly rounded, so all paths agree to the bit. */
#ifndef EVOFOR_LANES_H
#define EVOFOR_LANES_H

#include <stdint.h>

#if defined(EVOFOR_AVX512)
#define VECTOR_BYTES 64
#elif defined(EVOFOR_AVX2)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#if VECTOR_BYTES > 16
#include <immintrin.h>
#endif

#define LANES (VECTOR_BYTES / 8)
#define ROWS (VECTOR_BYTES / 4)
#define VECTOR __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias))
#define INLINE static inline __attribute__((always_inline))
typedef double reals VECTOR;
typedef uint64_t words VECTOR;
typedef int32_t rows VECTOR;
typedef uint32_t unsigned_rows VECTOR;
typedef float float_rows VECTOR;

#define load_reals(p) (*(const reals *)(p))
#define load_words(p) (*(const words *)(p))
#define load_rows(p) (*(const rows *)(p))
#define store_words(p, v) (*(words *)(p) = (v))
#define store_rows(p, v) (*(rows *)(p) = (v))
#define as_reals(v) ((reals)(v))
#define as_words(v) ((words)(v))
#define as_rows(v) ((rows)(v))
#define all_words(value) ((words){0} + (uint64_t)(value))
#define all_rows(value) ((rows){0} + (int32_t)(value))
#define pick_rows(mask, a, b) (((mask) & (a)) | (~(mask) & (b)))
#define rows_equal(a, b) ((rows)((a) == (b)))
#define rows_above(a, b) ((rows)((a) > (b)))

/* The first and the second members of LANES pairs of numbers. */
#if VECTOR_BYTES == 64
#define EVERY_OTHER(k) k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14
#elif VECTOR_BYTES == 32
#define EVERY_OTHER(k) k, k + 2, k + 4, k + 6
#else
#define EVERY_OTHER(k) k, k + 2
#endif
#if defined(__clang__)
#define members(p, k) __builtin_shufflevector(((reals *)(p))[0], ((reals *)(p))[1], EVERY_OTHER(k))
#else
#define members(p, k) __builtin_shuffle(((reals *)(p))[0], ((reals *)(p))[1], (words){EVERY_OTHER(k)})
#endif

/* Bits `shift` to `shift + 31` of the 64 bits high:low, for a shift below 32. */
INLINE rows funnel(rows low, rows high, int shift) {
    return (rows)((unsigned_rows)low >> shift | ((unsigned_rows)high << 1) << (31 - shift));
}

#if VECTOR_BYTES == 64
typedef __mmask8 flags;
#define X(v) ((__m512i)(v))
#define is_zero(v) _mm512_testn_epi64_mask(X(v), X(v))
#define is_below(a, b) _mm512_cmplt_epi64_mask(X(a), X(b))
#define pick(f, a, b) ((words)_mm512_mask_blend_epi64(f, X(b), X(a)))
#define flag_bits(f) ((uint64_t)(flags)(f))
#define low_product(a, b) ((words)_mm512_mul_epu32(X(a), X(b)))
#define lesser(a, b) ((rows)_mm512_min_epu32(X(a), X(b)))
#define least(v) ((int)_mm512_reduce_min_epi32(X(v)))
#define top_bit(v) (31 - (rows)_mm512_lzcnt_epi32(X(v)))
#else
typedef words flags;
#define pick(f, a, b) (((f) & (a)) | (~(f) & (b)))
/* Both arguments are below 2^63, so the sign of the difference decides. */
#define is_below(a, b) (-(((a) - (b)) >> 63))
#if VECTOR_BYTES == 32
#define X(v) ((__m256i)(v))
#define is_zero(v) ((flags)((v) == 0))
#define flag_bits(f) ((uint64_t)_mm256_movemask_pd((__m256d)(f)))
#define low_product(a, b) ((words)_mm256_mul_epu32(X(a), X(b)))
#define lesser(a, b) ((rows)_mm256_min_epu32(X(a), X(b)))
#else
#define is_zero(v) is_below(v, 1)
INLINE uint64_t flag_bits(flags f) { return (f[0] & 1) | (f[1] & 2); }
INLINE words low_product(words a, words b) {
    return (words){(uint64_t)(uint32_t)a[0] * (uint32_t)b[0], (uint64_t)(uint32_t)a[1] * (uint32_t)b[1]};
}
INLINE rows lesser(rows a, rows b) {
    rows first = (rows)((unsigned_rows)a < (unsigned_rows)b);
    return pick_rows(first, a, b);
}
#endif
INLINE int least(rows v) {
    int best = v[0];
    for (int k = 1; k < ROWS; k++) best = v[k] < best ? v[k] : best;
    return best;
}
/* The highest set bit's index, or a negative number: the exponent of the value as a float.
 * Clearing each bit that follows a set one keeps the conversion from rounding up. */
INLINE rows top_bit(rows v) {
    rows sparse = v & ~(rows)((unsigned_rows)v >> 1);
    rows exponent = (rows)__builtin_convertvector(sparse, float_rows) >> 23 & 255;
    return pick_rows(v >> 31, all_rows(31), exponent - 127);
}
#endif

/* The lowest set bit's index, or a number of at least 32. */
#define bottom_bit(v) (top_bit((rows)((unsigned_rows)(v) & -(unsigned_rows)(v))) & 0xFF)

/* The 8 × 8 sites from bit `shift` of eight rows, a byte a row: `food` without `gone`.
 * The rows continue `stride` words on. */
INLINE uint64_t block_of(const uint32_t *food, const uint32_t *gone, int64_t stride, int shift) {
#if VECTOR_BYTES > 16
    typedef uint32_t eight __attribute__((vector_size(32), aligned(4), may_alias));
    eight low = *(eight *)food & ~*(eight *)gone;
    eight high = *(eight *)(food + stride) & ~*(eight *)(gone + stride);
    eight by = (eight){0} + shift;
    __m256i bits = _mm256_srlv_epi32((__m256i)low, (__m256i)by)
                 | _mm256_sllv_epi32((__m256i)high, (__m256i)(32 - by));
#if VECTOR_BYTES == 64
    return _mm_cvtsi128_si64(_mm256_cvtepi32_epi8(bits));
#else
    const int firsts = 0x0C080400;  /* the first byte of each of four rows */
    bits = _mm256_shuffle_epi8(bits, _mm256_setr_epi32(firsts, -1, -1, -1, -1, firsts, -1, -1));
    return _mm_cvtsi128_si64(_mm256_castsi256_si128(bits) | _mm256_extracti128_si256(bits, 1));
#endif
#else
    words half[2];
    for (int k = 0; k < 2; k++) {
        const uint32_t *f = food + 4 * k, *g = gone + 4 * k;
        rows low = load_rows(f) & ~load_rows(g), high = load_rows(f + stride) & ~load_rows(g + stride);
        half[k] = (words)(funnel(low, high, shift) & 0xFF);
    }
    words both = half[0] | half[0] >> 24;
    both = (both & 0xFFFF) | (half[1] << 32 & 0xFF00000000) | (half[1] << 8 & 0xFF0000000000);
    return both[0] | both[1] << 16;
#endif
}

/* The least of values that are not negative; exact if it is below 2^16. */
INLINE int least_short(rows v) {
#if VECTOR_BYTES == 64
    __m256i narrow = _mm512_cvtusepi32_epi16(X(v));
    __m128i half = _mm_min_epu16(_mm256_castsi256_si128(narrow), _mm256_extracti128_si256(narrow, 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(half)) & 0xFFFF;
#elif VECTOR_BYTES == 32
    __m128i half = _mm_packus_epi32(_mm256_castsi256_si128(X(v)), _mm256_extracti128_si256(X(v), 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(half)) & 0xFFFF;
#else
    return least(v);
#endif
}

#endif
