"""The walker's loops, built for the portable path."""

include "lifetimes.pxi"
