"""Destinations, keys and fields, sinks, styles. May import display and below."""
