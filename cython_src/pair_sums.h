/* Sums of r² and r⁴ over the pairs (i, i + lag) of a gapless path.
 *
 * Pair i always goes to running sum i mod 8, and the eight are added in a fixed order, so the
 * portable and the AVX2 form give the same bits.
 */
#ifndef EVOFOR_PAIR_SUMS_H
#define EVOFOR_PAIR_SUMS_H

#include <stddef.h>

#define DEFINE_PAIR_SUMS(NAME, WIDTH, TARGET)                                                     \
    TARGET static void NAME(const double *x, const double *y, ptrdiff_t count, ptrdiff_t lag,     \
                            double *sum2, double *sum4) {                                         \
        typedef double lanes __attribute__((vector_size(8 * WIDTH)));                             \
        typedef lanes loose __attribute__((aligned(8), may_alias));                               \
        lanes second[8 / WIDTH] = {{0}}, fourth[8 / WIDTH] = {{0}};                               \
        double s[8], f[8];                                                                        \
        ptrdiff_t i = 0;                                                                          \
        for (; i + 8 <= count; i += 8)                                                            \
            for (int part = 0; part < 8 / WIDTH; part++) {                                        \
                ptrdiff_t at = i + part * WIDTH;                                                  \
                lanes dx = *(const loose *)(x + at + lag) - *(const loose *)(x + at);             \
                lanes dy = *(const loose *)(y + at + lag) - *(const loose *)(y + at);             \
                lanes r2 = dx * dx + dy * dy;                                                     \
                second[part] += r2;                                                               \
                fourth[part] += r2 * r2;                                                          \
            }                                                                                     \
        for (int k = 0; k < 8; k++) {                                                             \
            s[k] = second[k / WIDTH][k % WIDTH];                                                  \
            f[k] = fourth[k / WIDTH][k % WIDTH];                                                  \
        }                                                                                         \
        for (; i < count; i++) {                                                                  \
            double dx = x[i + lag] - x[i], dy = y[i + lag] - y[i], r2 = dx * dx + dy * dy;        \
            s[i & 7] += r2;                                                                       \
            f[i & 7] += r2 * r2;                                                                  \
        }                                                                                         \
        *sum2 += ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));               \
        *sum4 += ((f[0] + f[4]) + (f[2] + f[6])) + ((f[1] + f[5]) + (f[3] + f[7]));               \
    }

DEFINE_PAIR_SUMS(add_pair_sums_portable, 2, )

#ifdef __x86_64__
DEFINE_PAIR_SUMS(add_pair_sums_avx2, 4, __attribute__((target("avx2"))))
#else
#define add_pair_sums_avx2 add_pair_sums_portable
#endif

#endif
