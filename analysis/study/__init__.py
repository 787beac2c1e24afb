"""One module a study: its `CAMPAIGN`, and how to `measure`, `summarise` and `draw` it."""
