"""The engine, which needs no QGIS. May import placements, erasing and below."""
