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
#define store_reals(p, v) (*(reals *)(p) = (v))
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
