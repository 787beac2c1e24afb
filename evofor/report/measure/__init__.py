"""Everything that a report shows, measured once and cached."""
