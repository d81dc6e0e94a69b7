"""Tiles that are rectangles only in another plane. May import batch, stepwise and below."""
