/* The walker's vector operations, at the width of the path being compiled.
 *
 * `reals` and `words` hold one 64-bit value for each of LANES agents, and `flags` one truth value.
 * `rows` holds ROWS 32-bit values: one for each row of the map or each mate, or a pair an agent.
 * Arithmetic on them is the compiler's vector extension, which is SSE2 or NEON on the portable
 * path. Every operation is exact or correctly rounded, so all paths agree to the bit. */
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
#define VECTOR_OF(bytes) __attribute__((vector_size(bytes), aligned(1), may_alias))
#define INLINE static inline __attribute__((always_inline))
typedef double reals VECTOR_OF(VECTOR_BYTES);
typedef uint64_t words VECTOR_OF(VECTOR_BYTES);
typedef int32_t rows VECTOR_OF(VECTOR_BYTES);
typedef uint32_t unsigned_rows VECTOR_OF(VECTOR_BYTES);
typedef int16_t halves VECTOR_OF(VECTOR_BYTES);
typedef double real_pair VECTOR_OF(16);
typedef uint64_t loose_word __attribute__((aligned(1), may_alias));

#define load_word(p) (*(const loose_word *)(p))
#define load_reals(p) (*(const reals *)(p))
#define load_words(p) (*(const words *)(p))
#define load_rows(p) (*(const rows *)(p))
#define store_words(p, v) (*(words *)(p) = (v))
#define store_rows(p, v) (*(rows *)(p) = (v))
#define store_heading(p, cos, sin) (*(real_pair *)(p) = (real_pair){cos, sin})
#define as_reals(v) ((reals)(v))
#define as_words(v) ((words)(v))
#define as_rows(v) ((rows)(v))
#define all_words(value) ((words){0} + (uint64_t)(value))
#define all_rows(value) ((rows){0} + (int32_t)(value))
#define pick_rows(mask, a, b) (((mask) & (a)) | (~(mask) & (b)))
#define rows_equal(a, b) ((rows)((a) == (b)))
#define rows_above(a, b) ((rows)((a) > (b)))

/* A row can also be two 16-bit numbers, such as an offset's dx and dy. */
#define halves_minus(a, b) ((rows)((halves)(a) - (halves)(b)))
#define halves_above(a, b) ((rows)((halves)(a) > (halves)(b)))

/* `lesser`, `greater` and `least` compare without sign. The arguments of `is_below` are below 2^63.
 * `lowest_bits` gives each lane's lowest set bit's index, or anything for 0.
 * `every_other_pair` reads two reals from every other one of LANES addresses; given those of the
 * even and the odd lanes, `firsts` and `seconds` put them in lanes. */
#if VECTOR_BYTES == 64
typedef __mmask8 flags;
#define X(v) ((__m512i)(v))
#define WIDE(name) _mm512_##name
#define is_zero(v) _mm512_testn_epi64_mask(X(v), X(v))
#define is_below(a, b) _mm512_cmplt_epi64_mask(X(a), X(b))
#define pick(f, a, b) ((words)_mm512_mask_blend_epi64(f, X(b), X(a)))
#define one_more(f, v) pick(f, (v) + 1, v)
#define flag_bits(f) ((uint64_t)(flags)(f))
#define bit_flags(bits) ((flags)(bits))
#define low_product(a, b) ((words)_mm512_mul_epu32(X(a), X(b)))
#define lesser(a, b) ((rows)_mm512_min_epu32(X(a), X(b)))
#define greater(a, b) ((rows)_mm512_max_epu32(X(a), X(b)))
#define least(v) ((uint32_t)_mm512_reduce_min_epu32(X(v)))
#define sum_of_squares(v) ((rows)_mm512_madd_epi16(X(v), X(v)))
#define widen(p) ((rows)_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i *)(p))))
#define firsts(a, b) ((reals)_mm512_unpacklo_pd(a, b))
#define seconds(a, b) ((reals)_mm512_unpackhi_pd(a, b))
INLINE words lowest_bits(words v) { return 63 - (words)_mm512_lzcnt_epi64(X(v & -v)); }
INLINE reals every_other_pair(const void *const *p) {
    __m512d low = _mm512_castpd256_pd512(_mm256_loadu2_m128d(p[2], p[0]));
    return _mm512_insertf64x4(low, _mm256_loadu2_m128d(p[6], p[4]), 1);
}

#elif VECTOR_BYTES == 32
typedef words flags;
#define X(v) ((__m256i)(v))
#define WIDE(name) _mm256_##name
#define is_zero(v) ((flags)((v) == 0))
#define is_below(a, b) ((flags)_mm256_cmpgt_epi64(X(b), X(a)))
#define pick(f, a, b) ((words)_mm256_blendv_pd((__m256d)(b), (__m256d)(a), (__m256d)(f)))
#define one_more(f, v) ((v) - (f))
#define flag_bits(f) ((uint64_t)_mm256_movemask_pd((__m256d)(f)))
#define low_product(a, b) ((words)_mm256_mul_epu32(X(a), X(b)))
#define lesser(a, b) ((rows)_mm256_min_epu32(X(a), X(b)))
#define greater(a, b) ((rows)_mm256_max_epu32(X(a), X(b)))
#define sum_of_squares(v) ((rows)_mm256_madd_epi16(X(v), X(v)))
#define widen(p) ((rows)_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)(p))))
#define firsts(a, b) ((reals)_mm256_unpacklo_pd(a, b))
#define seconds(a, b) ((reals)_mm256_unpackhi_pd(a, b))
#define every_other_pair(p) ((reals)_mm256_loadu2_m128d((p)[2], (p)[0]))
INLINE flags bit_flags(uint64_t bits) {
#define FOUR(c, d) {0, 0, c, d}, {-1, 0, c, d}, {0, -1, c, d}, {-1, -1, c, d}
    static const int64_t masks[16][4] __attribute__((aligned(32))) = {
        FOUR(0, 0), FOUR(-1, 0), FOUR(0, -1), FOUR(-1, -1)};
    return load_words(masks[bits & 15]);
}
INLINE uint32_t least(rows v) {
    __m128i best = _mm_min_epu32(_mm256_castsi256_si128(X(v)), _mm256_extracti128_si256(X(v), 1));
    best = _mm_min_epu32(best, _mm_shuffle_epi32(best, 0x4E));
    return _mm_cvtsi128_si32(_mm_min_epu32(best, _mm_shuffle_epi32(best, 0xB1)));
}
/* The exponent of the bit as a float, which is the only byte of the lane that is not 0. */
INLINE words lowest_bits(words v) {
    __m256 bit = _mm256_cvtepi32_ps(X(v & -v)) * (__m256){1, 0x1p32, 1, 0x1p32, 1, 0x1p32, 1, 0x1p32};
    return (words)_mm256_sad_epu8(X((unsigned_rows)bit << 1), _mm256_setzero_si256()) - 127;
}

#else
typedef words flags;
#define is_below(a, b) (-(((a) - (b)) >> 63))
#define pick(f, a, b) (((f) & (a)) | (~(f) & (b)))
#define one_more(f, v) ((v) - (f))
#define every_other_pair(p) load_reals((p)[0])
INLINE flags is_zero(words v) { return -((~v & (v - 1)) >> 63); }
INLINE uint64_t flag_bits(flags f) { return (f[0] & 1) | (f[1] & 2); }
INLINE flags bit_flags(uint64_t bits) { return (flags){-(bits & 1), -(bits >> 1 & 1)}; }
INLINE reals firsts(reals a, reals b) { return (reals){a[0], b[0]}; }
INLINE reals seconds(reals a, reals b) { return (reals){a[1], b[1]}; }
INLINE words low_product(words a, words b) {
    return (words){(uint64_t)(uint32_t)a[0] * (uint32_t)b[0], (uint64_t)(uint32_t)a[1] * (uint32_t)b[1]};
}
INLINE words lowest_bits(words v) {
    return (words){__builtin_ctzll(v[0] | 1ULL << 63), __builtin_ctzll(v[1] | 1ULL << 63)};
}
INLINE rows lesser(rows a, rows b) {
    rows first = (rows)((unsigned_rows)a < (unsigned_rows)b);
    return pick_rows(first, a, b);
}
INLINE rows greater(rows a, rows b) { return a ^ b ^ lesser(a, b); }
INLINE uint32_t least(rows v) {
    v = lesser(v, (rows){v[2], v[3], v[0], v[1]});
    return (uint32_t)v[0] < (uint32_t)v[1] ? v[0] : v[1];
}
INLINE rows sum_of_squares(rows v) {
    unsigned_rows high = (unsigned_rows)(v >> 16), low = (unsigned_rows)((rows)((unsigned_rows)v << 16) >> 16);
    return (rows)(high * high + low * low);
}
INLINE rows widen(const int8_t *p) { return (rows){p[0], p[1], p[2], p[3]}; }
#endif

/* The number of set bits in each lane. */
INLINE words bit_counts(words v) {
#if VECTOR_BYTES > 16
    words nibbles = all_words(0x0F0F0F0F0F0F0F0F), table;
    for (int k = 0; k < LANES; k++) table[k] = k & 1 ? 0x0403030203020201 : 0x0302020102010100;
    v = (words)WIDE(shuffle_epi8)(X(table), X(v & nibbles))
      + (words)WIDE(shuffle_epi8)(X(table), X(v >> 4 & nibbles));
    return (words)WIDE(sad_epu8)(X(v), X(all_words(0)));
#else
    v -= v >> 1 & 0x5555555555555555;
    v = (v & 0x3333333333333333) + (v >> 2 & 0x3333333333333333);
    v = (v + (v >> 4)) & 0x0F0F0F0F0F0F0F0F;
    for (int shift = 8; shift < 64; shift *= 2) v += v >> shift;
    return v & 127;
#endif
}

/* The index of the set bit that has `rank` set bits below it. */
INLINE int ranked_bit(uint64_t bits, int rank) {
#if VECTOR_BYTES > 16
    return __builtin_ctzll(_pdep_u64(1ULL << rank, bits));
#else
    while (rank--) bits &= bits - 1;
    return __builtin_ctzll(bits);
#endif
}

#endif
