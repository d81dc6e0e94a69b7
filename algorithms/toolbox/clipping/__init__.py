"""Features in, pieces out."""
