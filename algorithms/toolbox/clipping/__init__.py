"""Features in, pieces out; repair; the tally. May import crs and below."""
