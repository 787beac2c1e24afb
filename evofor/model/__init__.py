"""The model: landscapes, lifetimes and the genetic operators. Nothing here writes a file."""
