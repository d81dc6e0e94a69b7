"""The way in to clipping whole geometries, without QGIS. May import curved, erasing and below."""
