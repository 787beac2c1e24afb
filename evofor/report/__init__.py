"""Runs and tracks as one HTML page, with every figure and table also in a file of its own."""
