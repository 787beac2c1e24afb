"""Tracks whose movement is known, to test `evofor.identify`. They share no code with training/."""
