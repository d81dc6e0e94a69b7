"""Many ordinary features at once, on arrays. May import tiles and below."""
