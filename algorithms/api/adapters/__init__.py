"""The kinds of geometry object that callers bring. May import shapely, qgis_geometry and below."""
