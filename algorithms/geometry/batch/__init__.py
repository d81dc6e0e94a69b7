"""Many ordinary features at once, on arrays. May import drafting and below."""
