# distutils: define_macros=EVOFOR_AVX512=1
"""The walker, built for the avx512 path."""

include "walker.pxi"
