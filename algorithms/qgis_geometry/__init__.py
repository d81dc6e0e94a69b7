"""QgsGeometry to arrays and back. May import qgis, geometry and below."""
