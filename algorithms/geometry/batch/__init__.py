"""Many ordinary features at once, on arrays. May import assembling and below."""
