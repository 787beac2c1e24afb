# distutils: define_macros=EVOFOR_AVX2=1
"""The walker's loops, built for the avx2 path."""

include "lifetimes.pxi"
