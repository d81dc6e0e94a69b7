"""The way in to clipping whole geometries, without QGIS. May import batch, curved and below."""
