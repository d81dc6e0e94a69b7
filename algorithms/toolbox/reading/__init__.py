"""Parameters, sources, extents, sheets."""
