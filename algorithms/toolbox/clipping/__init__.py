"""Features in, pieces out; repair; the tally. May import inputs and below."""
