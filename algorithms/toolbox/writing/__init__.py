"""Destinations, keys and fields, sinks, styles. May import clipping and below."""
