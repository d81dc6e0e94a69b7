"""A tool's arguments: layers, extents, sheets. May import layers and below."""
