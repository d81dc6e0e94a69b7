"""A tool's arguments: layers, extents, sheets. May import common and below."""
