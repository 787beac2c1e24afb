# distutils: define_macros=EVOFOR_AVX2=1
"""The walker, built for the avx2 path."""

include "walker.pxi"
