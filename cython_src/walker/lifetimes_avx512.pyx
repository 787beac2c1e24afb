# distutils: define_macros=EVOFOR_AVX512=1
"""The walker's loops, built for the avx512 path."""

include "lifetimes.pxi"
