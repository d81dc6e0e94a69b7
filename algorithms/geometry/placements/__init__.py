"""Where the tiles lie in the features' plane. May import curved and below."""
