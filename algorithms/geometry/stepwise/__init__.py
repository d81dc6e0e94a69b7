"""One shape, however odd: thin, clip, untangle, refill. May import tiles and below."""
