/* Vectors of bytes, without sign. A `panel` of the map is 8 sites from each of PANEL rows.
 *
 * `zeros_below` and `zeros_above` count the zero bits at either end of each byte that is not 0.
 * `small_squares` is for bytes below 16, and `panel_bits` makes a bit of each byte of a mask. */
#ifndef EVOFOR_PANELS_H
#define EVOFOR_PANELS_H

#include "lanes.h"

#if VECTOR_BYTES > 16
#define PANEL 32
#else
#define PANEL 16
#endif
typedef uint8_t panel VECTOR_OF(PANEL);

#define load_panel(p) (*(const panel *)(p))
#define store_panel(p, v) (*(panel *)(p) = (v))
#define all_bytes(value) ((panel){0} + (uint8_t)(value))
#define bytes_equal(a, b) ((panel)((a) == (b)))
#define bytes_above(a, b) ((panel)((a) > (b)))

#if PANEL == 32
#define Y(v) ((__m256i)(v))
#define lesser_bytes(a, b) ((panel)_mm256_min_epu8(Y(a), Y(b)))
#define panel_bits(v) ((uint32_t)_mm256_movemask_epi8(Y(v)))
#define look_up(v, ...) ((panel)_mm256_shuffle_epi8(Y(((panel){__VA_ARGS__, __VA_ARGS__})), Y(v)))
#define capped_sum(a, b) ((panel)_mm256_adds_epu8(Y(a), Y(b)))
#define small_squares(v) look_up(v, 0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144, 169, 196, 225)
INLINE panel zeros_below(panel v) {
    return lesser_bytes(look_up(v & 15, 8, 0, 1, 0, 2, 0, 1, 0, 3, 0, 1, 0, 2, 0, 1, 0),
                        look_up(v >> 4, 8, 4, 5, 4, 6, 4, 5, 4, 7, 4, 5, 4, 6, 4, 5, 4));
}
INLINE panel zeros_above(panel v) {  /* a byte with its top bit set looks up 0 */
    return lesser_bytes(look_up(v, 8, 7, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4),
                        look_up(v >> 4, 8, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0));
}
INLINE int least_byte(panel v) {
    __m128i best = _mm_min_epu8(_mm256_castsi256_si128(Y(v)), _mm256_extracti128_si256(Y(v), 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu8(best, _mm_srli_epi16(best, 8)))) & 255;
}

#else
#define small_squares(v) ((v) * (v))
#define none_of(v, bits) bytes_equal((v) & (bits), 0)
INLINE panel lesser_bytes(panel a, panel b) {
    panel second = bytes_above(a, b);
    return (second & b) | (~second & a);
}
INLINE panel capped_sum(panel a, panel b) { return lesser_bytes(a, ~b) + b; }
INLINE uint32_t panel_bits(panel v) {
    words tops = (words)(v & 0x80);
    return tops[0] * 0x0002040810204081ULL >> 56 | tops[1] * 0x0002040810204081ULL >> 56 << 8;
}
INLINE panel zeros_below(panel v) {
    v &= -v;
    return (none_of(v, 0x0F) & 4) | (none_of(v, 0x33) & 2) | (none_of(v, 0x55) & 1);
}
INLINE panel zeros_above(panel v) {
    v |= v >> 1;
    v |= v >> 2;
    v |= v >> 4;
    v ^= v >> 1;
    return (none_of(v, 0xF0) & 4) | (none_of(v, 0xCC) & 2) | (none_of(v, 0xAA) & 1);
}
INLINE int least_byte(panel v) {
    uint8_t best = 255;
    for (int k = 0; k < PANEL; k++) best = v[k] < best ? v[k] : best;
    return best;
}
#endif

#endif
