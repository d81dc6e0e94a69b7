"""Destinations, sinks, styles."""
