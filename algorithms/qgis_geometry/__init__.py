"""QgsGeometry to arrays and back. May import qgis, measuring and below."""
