"""The public Python functions. May import shapely, qgis_geometry and below."""
