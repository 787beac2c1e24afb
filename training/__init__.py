"""Rebuilds the network of `evofor.identify`: run `python -m training` from the repository."""
