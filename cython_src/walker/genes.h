/* Looks up a block of genes, for LANES agents and as many updates, where a vector holds a whole list.
 *
 * A word of `loci` holds 16-bit places in the lists: the step's at bit 0, the speed's at bit 32 and
 * the turn's at bit 48. The genes come out in the same bits. Lists have at most SHORT_LIST loci. */
#ifndef EVOFOR_GENES_H
#define EVOFOR_GENES_H

#include "lanes.h"

#if VECTOR_BYTES == 64
#define SHORT_LIST 32

INLINE void transpose(const words *from, words *to) {
    __m512i pairs[8], fours[8];
    for (int k = 0; k < 8; k += 2) {
        pairs[k] = _mm512_unpacklo_epi64(X(from[k]), X(from[k + 1]));
        pairs[k + 1] = _mm512_unpackhi_epi64(X(from[k]), X(from[k + 1]));
    }
    for (int n = 0; n < 4; n++) {
        int k = (n & 1) + (n & 2) * 2;
        fours[k] = _mm512_shuffle_i64x2(pairs[k], pairs[k + 2], 0x88);
        fours[k + 2] = _mm512_shuffle_i64x2(pairs[k], pairs[k + 2], 0xDD);
    }
    for (int k = 0; k < 4; k++) {
        to[k] = (words)_mm512_shuffle_i64x2(fours[k], fours[k + 4], 0x88);
        to[k + 4] = (words)_mm512_shuffle_i64x2(fours[k], fours[k + 4], 0xDD);
    }
}

INLINE words look_up_lists(const int16_t *genome, int64_t length, words loci) {
    __mmask32 list = (1ULL << length) - 1;
    __m512i genes = _mm512_setzero_si512();
#define LOOK_UP(trait, bits) \
    _mm512_mask_permutexvar_epi16(genes, bits, X(loci), _mm512_maskz_loadu_epi16(list, genome + trait * length))
    genes = LOOK_UP(0, 0x11111111);
    genes = LOOK_UP(1, 0x44444444);
    return (words)LOOK_UP(2, 0x88888888);
}

#else
#define SHORT_LIST 0
#define transpose(from, to) ((void)(from), (void)(to))
#define look_up_lists(genome, length, loci) ((void)(genome), loci)
#endif

#endif
