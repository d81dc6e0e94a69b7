"""Adds what QGIS's writers leave out, or warns of the loss. May import schema and below."""
