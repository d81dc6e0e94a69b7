"""Tiles of another CRS."""
