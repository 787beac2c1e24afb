"""One module a study: its `CAMPAIGN`, and how to `measure`, `summarise` and `draw` it.

`designs`, `movements`, `replicates` and `surrogates` are their tools.
"""
