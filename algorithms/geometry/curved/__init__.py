"""Tiles that are rectangles only in another plane. May import stepwise and below."""
