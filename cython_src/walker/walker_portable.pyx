"""The walker, built for the portable path."""

include "walker.pxi"
